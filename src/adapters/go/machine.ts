import { basename } from 'node:path';
import { invalidLocation } from '../../debug/locations.ts';
import { DebugError } from '../../errors.ts';
import { hexDump } from '../hex-dump.ts';
import type { Frame, MachineQuery } from '../inspector.ts';
import { ANY_SCOPE, Kind, scopeOf } from './api.ts';
import { describeBinary, type GoBinary } from './binary.ts';
import type { DelveRpc } from './rpc.ts';
import { type GoSources, shortName } from './sources.ts';

interface Machine {
  rpc: DelveRpc;
  sources: GoSources;
  binary?: GoBinary;
}

const isAddress = (text: string): boolean => /^(0x[\da-f]+|\d+)$/i.test(text);

export async function inspectMachine(
  machine: Machine,
  frame: Frame | undefined,
  { what, target, count }: MachineQuery,
): Promise<string[]> {
  if (what === 'binary') return machine.binary ? describeBinary(machine.binary) : describeRemoteBinary(machine);
  const Scope = frame ? scopeOf(frame) : ANY_SCOPE;
  if (what === 'registers') {
    const { Regs } = await machine.rpc.call('ListRegisters', { Scope });
    return Regs.map(({ Name, Value }) => `${Name} = ${Value.replace(/^0x0+(?=[\da-f])/, '0x')}`);
  }
  if (what === 'disassembly') return disassemble(machine, frame, target, count ?? 20);
  if (!target) throw new DebugError('invalid_argument', 'memory needs a `target`', 'Give an address or an expression.');
  let address = Number(target);
  if (!isAddress(target)) {
    const value = await machine.rpc.evaluate(Scope, target);
    const pointer = value.kind === Kind.pointer || value.kind === Kind.unsafePointer;
    address = pointer
      ? (value.children[0]?.addr ?? 0)
      : value.kind === Kind.slice || value.kind === Kind.string
        ? value.base
        : value.addr;
  }
  return hexDump(BigInt(address), await machine.rpc.readMemory(address, count ?? 64));
}

async function disassemble(
  { rpc, sources }: Machine,
  frame: Frame | undefined,
  target: string | undefined,
  count: number,
): Promise<string[]> {
  const pc = target ? (isAddress(target) ? Number(target) : (await sources.find(target))[0]?.pc) : frame?.handle;
  if (pc === undefined) throw invalidLocation(`no code at ${target}`, 'Give a function, file:line or an address.');
  const all = await rpc.disassemble(frame ? scopeOf(frame) : ANY_SCOPE, pc);
  const start = Math.max(0, all.findIndex(({ Loc }) => Loc.pc >= pc) - (target ? 0 : 3));
  const lines = all.slice(start, start + count).map(({ Loc, Text }) => {
    return `${Loc.pc === frame?.handle ? '>' : ' '} 0x${Loc.pc.toString(16)} ${basename(Loc.file)}:${Loc.line} ${shortName(Text)}`;
  });
  const next = all[start + count];
  return [
    shortName(all[0]?.Loc.function?.name ?? ''),
    ...lines,
    ...(next ? [`… more from target 0x${next.Loc.pc.toString(16)}`] : []),
  ];
}

/** The file is on another machine, so only what Delve and the runtime know can be told. */
async function describeRemoteBinary({ rpc, sources }: Machine): Promise<string[]> {
  const read = async (name: string): Promise<string> =>
    (await rpc.evaluate(ANY_SCOPE, name, { MaxStringLen: 2000 }).catch(() => undefined))?.value ?? '';
  const [main] = await sources.find('main.main');
  return [
    await read('runtime.buildVersion'),
    `module: ${/\nmod\t(\S+)/.exec(await read('runtime.modinfo'))?.[1] ?? 'unknown'}`,
    'stripped: no',
    `optimised: ${main?.function?.optimized ? 'yes' : 'no'}`,
    `trimmed paths: ${main?.file.startsWith('/') ? 'no' : 'yes'}`,
  ];
}

import type { Frame } from '../inspector.ts';
import { scopeOf } from './api.ts';
import type { DelveRpc } from './rpc.ts';

const LEAVES_BLOCK = /^(CALL|RET|JMP)\b/;

/**
 * Even without optimisation, Go stores a value and then goes on using the register that it came from. Writing the
 * variable's memory then changes what we read back, but not what the next lines compute. This spots that on amd64.
 */
export async function hasLiveRegisterCopy(rpc: DelveRpc, frame: Frame, expression: string): Promise<boolean> {
  if (frame.index > 0) return false;
  const Scope = scopeOf(frame);
  const [{ addr }, stackPointer, code] = await Promise.all([
    rpc.evaluate(Scope, expression),
    rpc.evaluate(Scope, 'RSP'),
    rpc.disassemble(Scope, frame.handle),
  ]);
  const offset = addr - Number(stackPointer.value);
  const slot = `, ${offset === 0 ? 0 : `0x${offset.toString(16)}`}(SP)`;
  const texts = code.map(({ Text }) => Text);
  const here = code.findIndex(({ Loc }) => Loc.pc === frame.handle);
  const store = texts.slice(0, here).findLastIndex((text) => LEAVES_BLOCK.test(text) || text.endsWith(slot));
  const register = /^MOV\w+ ([A-Z]\w+), /.exec(texts[store] ?? '')?.[1];
  if (!register) return false;
  const mentions = new RegExp(`\\b${register}\\b`);
  const overwrites = (text: string): boolean =>
    /^(MOV|LEA)/.test(text) && text.endsWith(`, ${register}`) && !mentions.test(text.split(',')[0] ?? '');
  if (texts.slice(store + 1, here).some(overwrites)) return false;
  const next = texts.slice(here).find((text) => LEAVES_BLOCK.test(text) || mentions.test(text));
  // Arguments and results travel in registers, so a call or a return may use it too.
  return next !== undefined && !overwrites(next) && !next.startsWith('JMP');
}

import { readFileSync } from 'node:fs';
import { openSocket } from '../../dap/transports.ts';
import { DebugError } from '../../errors.ts';
import { watchForKill } from '../../os/death.ts';
import { findUp, statOf } from '../../os/files.ts';
import { guard } from '../../os/guard.ts';
import { scratchFolder } from '../../os/scratch.ts';
import { descendantsOf, signalProcess } from '../../os/signals.ts';
import { isReadingStdin } from '../../os/stdin-wait.ts';
import { TargetIo } from '../../os/target-io.ts';
import { Undo } from '../../os/undo.ts';
import { within } from '../../os/within.ts';
import type { Debuggee, StartContext, TargetSpec } from '../adapter.ts';
import { type GoBinary, REBUILD_ADVICE, readGoBinary } from './binary.ts';
import { buildProgram } from './build.ts';
import { connectDelve, type DelveLink } from './connect.ts';
import { classifyProgram } from './program.ts';
import { detach, killTarget } from './release.ts';
import { DelveRpc } from './rpc.ts';
import { type DelveServer, type ServerRequest, startDelve } from './server.ts';
import { stopOfCore } from './stops.ts';
import { findDelves, findGo, suitableDelve } from './toolchain.ts';

/** Builds if need be, and runs the program (or opens its core dump) under a Delve of our own. */
export function launch(spec: TargetSpec, context: StartContext): Promise<Debuggee> {
  return Undo.onFailure(async (undo) => {
    const program = await classifyProgram(spec, context.cwd);
    if (program.kind !== 'binary') findGo(context);
    if (spec.core && program.kind !== 'binary') {
      throw new DebugError(
        'invalid_argument',
        'a core dump needs the very binary that wrote it',
        'Pass that binary as `program`.',
      );
    }
    const delves = await findDelves(context);
    const { path: folder, remove } = scratchFolder();
    undo.add(remove);
    const startedAt = Date.now();
    const piping = spec.core ? undefined : TargetIo.create(folder);
    undo.add(async () => (await piping)?.close());
    const building = program.kind === 'binary' ? undefined : buildProgram(program, spec, context);
    undo.add(async () => (await building)?.scratch.remove());
    const [io, built] = await Promise.all([piping, building]);
    const path = program.kind === 'binary' ? program.path : (built?.path as string);
    const binary = checkBinary(path, 'launch_failed', context);
    context.progress('starting Delve');
    const request = {
      dlv: suitableDelve(delves, binary.goVersion).path,
      command: spec.core ? ['core', path, spec.core] : ['exec', path],
      targetArgs: program.args,
      cwd: spec.workingDir ?? (program.kind === 'test' ? program.folder : context.cwd),
      env: { ...context.env, ...spec.env },
      folder,
      io,
    };
    const { server, link } = await serve(request, context, undo, (words) => {
      return new DebugError(
        'launch_failed',
        words,
        spec.core
          ? 'Pass the binary that wrote this core dump.'
          : PTRACE_REFUSED.test(words)
            ? ptraceCure()
            : 'Check `program`.',
      );
    });
    io?.output.on('data', context.output);
    const { State: state } = await link.rpc.call('State', { NonBlocking: true });
    if (io) undo.add(endTargetLater(state.Pid, server));
    if (io) undo.add(watchForKill(state.Pid, () => context.exited({ signal: 'SIGKILL' })));
    const builtFrom = program.kind === 'binary' ? undefined : (findUp(program.folder, 'go.mod') ?? program.folder);
    const debuggee = await connectDelve(
      { ...link, attached: false, binary, builtFrom, leave: () => undo.run() },
      spec,
      context,
    );
    return {
      ...debuggee,
      builtAt: built ? startedAt : statOf(path)?.mtimeMs,
      entry: program.kind === 'test' ? `/\\.${spec.test?.split('/')[0] ?? 'Test\\w*'}$/` : 'main.main',
      input: io && ((text, close) => io.send(text, close)),
      waitsForInput: () => isReadingStdin(state.Pid),
      postMortem: spec.core ? await stopOfCore(link.rpc, state) : undefined,
    };
  });
}

export function attach(pid: number, spec: TargetSpec, context: StartContext): Promise<Debuggee> {
  return Undo.onFailure(async (undo) => {
    const path = `/proc/${pid}/exe`;
    const binary = statOf(path) && checkBinary(path, 'attach_failed', context);
    const dlv = suitableDelve(await findDelves(context), binary?.goVersion).path;
    const { path: folder, remove } = scratchFolder();
    undo.add(remove);
    const request = { dlv, command: ['attach', String(pid)], cwd: context.cwd, env: context.env, folder };
    const { server, link } = await serve(
      request,
      context,
      undo,
      (words) => new DebugError('attach_failed', words, ptraceCure(pid)),
    );
    undo.add(guard({ kind: 'detach-delve', socket: server.socket, pid }));
    undo.add(watchForKill(pid, () => context.exited({ signal: 'SIGKILL' })));
    const leave = async (kill: boolean): Promise<void> => {
      try {
        await (kill ? killTarget(link.rpc) : detach(link.rpc, pid));
      } finally {
        await undo.run();
      }
    };
    return {
      ...(await connectDelve({ ...link, attached: true, binary, leave }, spec, context)),
      builtAt: statOf(path)?.mtimeMs,
    };
  });
}

/** Delve listens before it has the target, so its refusal shows as a connection that ends. */
async function serve(
  request: ServerRequest,
  context: StartContext,
  undo: Undo,
  refused: (words: string) => DebugError,
): Promise<{ server: DelveServer; link: Pick<DelveLink, 'dap' | 'rpc' | 'lastWords'> }> {
  const server = await startDelve(request, context);
  undo.add(server.owned.stop);
  const connect = async (): Promise<DelveLink['dap']> => {
    const socket = await openSocket({ path: server.socket }, 'Try again.');
    undo.add(() => void socket.destroy());
    return socket;
  };
  try {
    const [dap, rpcSocket] = await Promise.all([connect(), connect()]);
    const rpc = new DelveRpc(rpcSocket, context.config.adapter_timeout_s * 1000, context.log);
    await rpc.call('SetApiVersion', { APIVersion: 2 });
    return { server, link: { dap, rpc, lastWords: server.lastWords } };
  } catch (error) {
    const words = await server.lastWords();
    throw words && server.owned.child.exitCode !== null ? refused(words) : error;
  }
}

/** Delve gives the target a process group of its own, so ending Delve's would leave it. */
function endTargetLater(pid: number, { owned }: DelveServer): () => Promise<void> {
  const release = guard({ kind: 'kill', pid });
  return async () => {
    const family = owned.child.exitCode === null && owned.child.pid ? descendantsOf(owned.child.pid) : [];
    // Asked nicely, Delve reaps the target; otherwise that is left to init, which some containers lack.
    owned.child.kill('SIGINT');
    await within(1000, owned.ended);
    for (const member of [-pid, ...family]) signalProcess(member, 'SIGKILL');
    release();
  };
}

function checkBinary(path: string, code: 'launch_failed' | 'attach_failed', context: StartContext): GoBinary {
  const binary = readGoBinary(path);
  if (!binary)
    throw new DebugError(code, `${path} is not a Go program`, 'Leave out `language`, or name the right one.');
  if (binary.stripped) {
    throw new DebugError(
      code,
      'the binary is stripped: without debug information it has no lines, variables or goroutines to show',
      REBUILD_ADVICE,
    );
  }
  if (binary.optimised)
    context.notice(
      `the binary is optimised: variables may be missing, steps may jump and calls may fail. ${REBUILD_ADVICE}`,
    );
  return binary;
}

const PTRACE_REFUSED = /operation not permitted|ptrace/i;

function ptraceCure(pid?: number): string {
  const status = pid && statOf(`/proc/${pid}/status`) ? readFileSync(`/proc/${pid}/status`, 'utf8') : '';
  const tracer = /^TracerPid:\s*([1-9]\d*)/m.exec(status)?.[1];
  if (tracer) return `Process ${tracer} is already debugging it: end that session first.`;
  return 'Debugging needs ptrace: run as the same user with kernel.yama.ptrace_scope=0, or as root; in a container add the SYS_PTRACE capability.';
}

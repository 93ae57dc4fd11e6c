import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { DebugError, messageOf } from '../../errors.ts';
import { findExecutable } from '../../os/executables.ts';
import { guard } from '../../os/guard.ts';
import { describeAbnormalEnd, type ProcessEnd, spawnOwned } from '../../os/processes.ts';
import { scratchFolder } from '../../os/scratch.ts';
import { killTree } from '../../os/signals.ts';
import { TargetIo } from '../../os/target-io.ts';
import { Undo } from '../../os/undo.ts';
import { within } from '../../os/within.ts';
import type { Debuggee, StartContext, TargetSpec } from '../adapter.ts';
import { connectPython, type PythonLink } from './connect.ts';
import { ownDebugpy, SETUP } from './debugpy.ts';
import launcher from './debugpy_launcher.py';
import { findInterpreter, interpreterIn } from './interpreter.ts';
import { type Caller, commandLineOf, listenForPython, release } from './processes.ts';
import { pythonProgram } from './program.ts';
import { pythonSymbols } from './symbols.ts';

const LAST_OUTPUT_MS = 500;
const LAST_WORDS_CHARS = 1500;
const ENVIRONMENT = { PYTHONDONTWRITEBYTECODE: '1', PYTHONUNBUFFERED: '1', PYDEVD_DISABLE_FILE_VALIDATION: '1' };

export function launch(spec: TargetSpec, context: StartContext): Promise<Debuggee> {
  return Undo.onFailure(async (undo) => {
    const program = pythonProgram(spec, context.cwd);
    const python = chosenInterpreter(spec, context) ?? findInterpreter(program.folder, context);
    const cwd = spec.workingDir ?? context.cwd;
    const shared = { symbols: pythonSymbols([context.cwd, program.folder], program.script), pytest: program.pytest };
    const scratch = scratchFolder();
    undo.add(scratch.remove);
    const io = await TargetIo.create(scratch.path);
    undo.add(() => io.close());
    let onCaller!: (caller: Caller) => void;
    const firstCaller = new Promise<Caller>((resolve) => {
      onCaller = resolve;
    });
    const switchboard = await listenForPython(context, (caller) => onCaller(caller));
    undo.add(switchboard.close);

    const launcherPath = join(scratch.path, 'debugpy_launcher.py');
    writeFileSync(launcherPath, launcher);
    const startedAt = Date.now();
    const options = [...spec.buildFlags, '-X', 'frozen_modules=off'];
    const owned = spawnOwned(
      python,
      [...options, launcherPath, ownDebugpy(context), ...switchboard.options, ...program.argv],
      { cwd, env: { ...context.env, ...ENVIRONMENT, ...spec.env }, stdio: io.descriptors },
    );
    undo.add(owned.stop);
    io.handOver();
    let lastWords = '';
    io.output.on('data', (text: string) => {
      lastWords = (lastWords + text).slice(-LAST_WORDS_CHARS);
      context.output(text);
    });
    const drained = once(io.output, 'close').catch(() => {});
    const ended = owned.ended.then((end) => within(LAST_OUTPUT_MS, drained).then(() => end));

    const first = await within(
      context.config.adapter_timeout_s * 1000,
      Promise.race([firstCaller, ended]),
      context.signal,
    );
    if (!first || !('client' in first)) throw startFailure(python, first, lastWords);
    onCaller = (caller) => {
      if (caller.pid === first.pid)
        context.notice(`the program replaced itself: use its child session ${first.pid} from here on`);
      adoptChild(caller, shared, spec, context);
    };
    const link: PythonLink = {
      ...shared,
      client: first.client,
      attached: false,
      configuration: { stopOnEntry: spec.stopOnEntry },
      exit: () => ended.then(({ code, signal }) => ({ code: code ?? undefined, signal: signal ?? undefined })),
      shutdown: () => undo.run(),
    };
    const debuggee = await connectPython(link, spec, context);
    return { ...debuggee, builtAt: startedAt, input: (text, close) => io.send(text, close) };
  });
}

/** One that launch.json or the call's own `env` names. */
function chosenInterpreter({ extra, env }: TargetSpec, context: StartContext): string | undefined {
  const named = extra?.python;
  if (typeof named !== 'string') return env.VIRTUAL_ENV && interpreterIn(resolve(context.cwd, env.VIRTUAL_ENV));
  return dirname(named) === '.' ? (findExecutable(named, context.env) ?? named) : resolve(context.cwd, named);
}

function adoptChild(
  caller: Caller,
  shared: Pick<PythonLink, 'symbols' | 'pytest'>,
  spec: TargetSpec,
  context: StartContext,
): void {
  const { pid, client } = caller;
  // A child that has left the program's process group would otherwise outlive it.
  const kill = (): void => killTree(pid);
  const unguard = guard({ kind: 'kill', pid });
  context.signal.addEventListener('abort', kill);
  void client.closed.then(() => {
    unguard();
    context.signal.removeEventListener('abort', kill);
  });
  const letGo = (): void => void release(caller).catch(() => {});
  if (commandLineOf(pid).some((word) => word.includes('multiprocessing.resource_tracker'))) {
    letGo();
    return;
  }
  // Attached, because ending a worker's session must not take the worker from its program.
  const link = { ...shared, client, attached: true, exit: async () => ({}), shutdown: async () => {} };
  try {
    context.startChild(String(pid), (childContext) =>
      connectPython(link, { ...spec, stopOnEntry: false }, childContext),
    );
  } catch (error) {
    context.notice(`child process ${pid} runs without a session: ${messageOf(error)}`);
    letGo();
  }
}

function startFailure(python: string, end: ProcessEnd | undefined, output: string): DebugError {
  if (/No module named '?debugpy/.test(output))
    return new DebugError('adapter_missing', 'debugpy is not installed', `Run \`${SETUP}\`.`);
  const cause = end
    ? (describeAbnormalEnd(python, end) ?? `${python} ended`)
    : `${python} did not start debugpy in time`;
  return new DebugError(
    'launch_failed',
    `${cause}${output.trim() && `:\n${output.trim()}`}`,
    `Check the interpreter. If it is older than debugpy allows, run \`${SETUP}\` in this project.`,
  );
}

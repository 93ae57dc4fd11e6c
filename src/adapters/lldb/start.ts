import { resolve } from 'node:path';
import { Refusal } from '../../dap/pending.ts';
import { spawnAdapter } from '../../dap/transports.ts';
import { DebugError, messageOf } from '../../errors.ts';
import { hasDebugInfo, readElf } from '../../os/elf.ts';
import { statOf } from '../../os/files.ts';
import { guard } from '../../os/guard.ts';
import { scratchFolder } from '../../os/scratch.ts';
import { signalProcess } from '../../os/signals.ts';
import { TargetIo } from '../../os/target-io.ts';
import { Undo } from '../../os/undo.ts';
import type { Debuggee, StartContext, TargetSpec } from '../adapter.ts';
import { LldbControl } from './control.ts';
import { Helper, helperCommand, helperScript } from './helper.ts';
import { LldbInspector } from './inspector.ts';
import { NATIVE_SOURCE, nativeProgram } from './program.ts';
import { findLldbDap, INSTALL_LLDB, lldbEnvironment } from './toolchain.ts';

const quoted = (text: string): string => `"${text.replace(/["\\`]/g, '\\$&')}"`;

const SETTINGS = [
  // Containers forbid turning it off.
  'settings set target.disable-aslr false',
  'settings set target.process.thread.step-avoid-regexp ^_?(<|.LT.)?(std|core|alloc|__gnu_cxx)(::|[.][.])|^_?(<|.LT.)[A-Za-z0-9]+(.u20.|[[:space:]])as',
];

type Connect = (
  request: 'launch' | 'attach',
  args: object,
) => Promise<Debuggee & { control: LldbControl; pid: number }>;

export function start(spec: TargetSpec, context: StartContext): Promise<Debuggee> {
  if (spec.port !== undefined)
    throw new DebugError(
      'unsupported',
      'native programs are attached to by process_id',
      'For a DAP server, add an entry under "adapters" in config.json.',
    );
  return Undo.onFailure(async (undo) => {
    // First, so that LLDB loads while the program is built.
    const connect = startLldb(spec, context, undo);
    if (spec.processId !== undefined) return connect('attach', { pid: spec.processId, stopOnEntry: spec.stopOnEntry });
    if (!spec.core) return launch(spec, context, connect, undo);
    const program = resolve(context.cwd, spec.program ?? '.');
    if (NATIVE_SOURCE.test(program) || !statOf(program)?.isFile())
      throw new DebugError(
        'invalid_argument',
        'a core dump needs the very binary that wrote it',
        'Pass that binary as `program`.',
      );
    const debuggee = await connect('attach', { program, coreFile: spec.core }).catch((error: unknown) => {
      if (!(error instanceof DebugError && error.code === 'launch_failed')) throw error;
      throw new DebugError(
        'launch_failed',
        `LLDB cannot open ${spec.core}: ${messageOf(error)}`,
        'Pass a core file, and the binary that wrote it.',
      );
    });
    return { ...debuggee, postMortem: await debuggee.control.postMortem() };
  });
}

async function launch(spec: TargetSpec, context: StartContext, connect: Connect, undo: Undo): Promise<Debuggee> {
  const { path, args, cwd, env, entry } = await nativeProgram(spec, context);
  const scratch = scratchFolder();
  undo.add(scratch.remove);
  const io = await TargetIo.create(scratch.path);
  undo.add(() => io.close());
  context.progress('starting LLDB');
  const debuggee = await connect('launch', {
    program: path,
    args,
    cwd,
    env: Object.entries({ ...context.env, ...env, PWD: cwd }).map(([name, value]) => `${name}=${value}`),
    disableASLR: false,
    preRunCommands: [helperCommand('redirect', { input_path: io.inputPath, output_path: io.outputPath })],
  });
  io.handOver();
  io.output.on('data', (text: string) => debuggee.control.onProgramOutput(text));
  // LLDB gives the program a process group of its own, in which its children stay.
  const release = guard({ kind: 'kill', pid: debuggee.pid });
  undo.add(() => {
    signalProcess(-debuggee.pid, 'SIGKILL');
    release();
  });
  return { ...debuggee, entry, input: (text, close) => io.send(text, close) };
}

function startLldb(spec: TargetSpec, context: StartContext, undo: Undo): Connect {
  const attached = spec.processId !== undefined;
  const { client, owned } = spawnAdapter(findLldbDap(context), [], context, {
    env: lldbEnvironment(context),
    attached,
  });
  undo.add(async () => {
    client.close();
    await owned.stop();
  });
  const helper = new Helper(client);
  const options = {
    adapterId: 'lldb-dap',
    attached,
    crashFilters: [],
    exceptionKinds: { all: ['cpp_throw'], caught: ['cpp_throw'], uncaught: [] },
    reportsBrokenConditions: true,
    shutdown: () => undo.run(),
  };
  return async (request, args) => {
    const control = await new LldbControl(client, context, options, helper).open(request, {
      ...args,
      initCommands: [...SETTINGS, `command script import ${quoted(helperScript(context))}`],
      sourceMap: spec.pathMap.map(({ local, remote }) => [remote, local]),
    });
    try {
      const { pid, executable } = await helper.call('prepare', { timeout: context.config.call_timeout_s });
      const elf = readElf(executable);
      if (elf && !hasDebugInfo(elf) && !elf.sections.has('.gnu_debuglink'))
        context.notice(
          'the binary has no debug information, so it has no lines or variables to show. Build it with -g.',
        );
      return { control, pid, inspector: new LldbInspector(helper, executable), builtAt: statOf(executable)?.mtimeMs };
    } catch (error) {
      await control.close(false);
      if (!(error instanceof Refusal)) throw error;
      throw new DebugError(
        'adapter_missing',
        `LLDB cannot run our Python script: ${error.message}`,
        `Run \`${INSTALL_LLDB}\`.`,
      );
    }
  };
}

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { nativeProgram } from '../../adapters/lldb/program.ts';
import { findExecutable } from '../../os/executables.ts';
import { descendantsOf, signalProcess } from '../../os/signals.ts';
import type { ProfileContext } from '../context.ts';
import { perfToText } from '../convert.ts';
import { maxFileBytes } from '../errors.ts';
import { checkPerf, PERF_EVENT, requireProfiler, unavailable } from '../profilers.ts';
import { interruptBySignal, type Launch, type Recorder } from './recorder.ts';

const VALGRIND_TOOLS = {
  leaks: {
    extension: 'memcheck.xml',
    flags: ['--leak-check=full', '--xml=yes', '--child-silent-after-fork=yes', '--num-callers=64'],
    fileFlag: '--xml-file',
  },
  heap: {
    extension: 'massif',
    flags: [
      '--tool=massif',
      '--time-unit=B',
      '--detailed-freq=1',
      '--threshold=0.1',
      '--depth=64',
      '--fullpath-after=',
    ],
    fileFlag: '--massif-out-file',
  },
  instructions: { extension: 'callgrind', flags: ['--tool=callgrind'], fileFlag: '--callgrind-out-file' },
};

export const nativeRecorder: Recorder = {
  kinds: ['cpu', 'heap', 'leaks', 'instructions'],
  async prepare(request, context) {
    const { kind } = request;
    const profiler =
      kind === 'leaks' || kind === 'heap' || kind === 'instructions'
        ? valgrind(kind, context)
        : await cpuProfiler(context);
    // An optimiser removes allocations that nothing reads, which is what a leak often is.
    const optimised = kind === 'cpu' || kind === 'instructions';
    const { path, args, cwd, env } = await nativeProgram({ ...request, env: {}, buildFlags: [] }, context, {
      optimised,
    });
    return { ...profiler, args: [...profiler.args, path, ...args], cwd, env };
  },
};

async function cpuProfiler(context: ProfileContext): Promise<Launch> {
  const perfState = await checkPerf(context);
  if (perfState.ready) return perf(context);
  if (!findExecutable('valgrind', context.env)) throw unavailable(perfState);
  const note = `Instructions were counted in place of time: ${perfState.detail} (${perfState.fix}).`;
  return { ...valgrind('instructions', context), kind: 'instructions', note: () => note };
}

function perf(context: ProfileContext): Launch {
  const data = join(context.scratch, 'perf.data');
  const limit = `--max-size=${maxFileBytes(context.config)}B`;
  return {
    command: requireProfiler('perf', context.env),
    // DWARF unwinding needs no frame pointers. The build-id cache would copy binaries into ~/.debug.
    args: [
      'record',
      '--quiet',
      '--no-buildid-cache',
      '--no-bpf-event',
      ...PERF_EVENT,
      '--freq=249',
      '--call-graph=dwarf,16384',
      limit,
      '-o',
      data,
      '--',
    ],
    extension: 'perf.txt',
    note: (output) =>
      output.includes('perf size limit reached')
        ? 'perf reached profiles.max_file_mb and ended the run, so this covers only its start.'
        : undefined,
    interrupt(pid) {
      for (const member of descendantsOf(pid)) signalProcess(member, 'SIGKILL');
    },
    // perf.data means nothing once the binary is rebuilt, so its text is what can serve as a baseline.
    collect: () => (existsSync(data) ? perfToText(data, context) : undefined),
  };
}

function valgrind(kind: keyof typeof VALGRIND_TOOLS, { env, scratch }: ProfileContext): Launch {
  const { extension, flags, fileFlag } = VALGRIND_TOOLS[kind];
  return {
    command: requireProfiler('valgrind', env),
    // Valgrind expands %p to the process id, so a forked child writes a file of its own.
    args: ['--quiet', '--vgdb=no', ...flags, `${fileFlag}=${scratch.replaceAll('%', '%%')}/profile.%p`],
    extension,
    interrupt: interruptBySignal,
    collect: (pid) => join(scratch, `profile.${pid}`),
  };
}

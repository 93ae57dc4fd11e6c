import { DebugError } from '../../errors.ts';
import { statOf } from '../../os/files.ts';
import { describeAbnormalEnd, spawnOwned } from '../../os/processes.ts';
import { within } from '../../os/within.ts';
import type { ProfileContext } from '../context.ts';
import type { Launch, RecordRequest } from './recorder.ts';

export interface RunEnd {
  /** `stopped`: it was still running when `seconds` ran out. */
  state: 'exited' | 'stopped';
  exit_code?: number;
  signal?: string;
  seconds: number;
  /** The end of its output, when it failed or was a test. */
  output?: string;
}

const OUTPUT_CHARS = 64 * 1024;
const SHOWN_OUTPUT_CHARS = 700;
/** Node's own frames, and Valgrind's general advice. */
const BOILERPLATE = /^( +at .*\bnode:|==\d+== {2}).*\n/gm;

/** Runs the program until it ends or its time is up, and leaves no process. */
export async function record(
  launch: Launch,
  request: RecordRequest,
  context: ProfileContext,
): Promise<{ path: string; run: RunEnd; note?: string }> {
  const { program, seconds, test } = request;
  const { signal, config } = context;
  signal.throwIfAborted();
  context.progress(`profiling ${program} for up to ${seconds} s`);
  const started = performance.now();
  const elapsed = (): number => Math.round(performance.now() - started) / 1000;
  const { child, ended, stop } = spawnOwned(launch.command, launch.args, {
    cwd: launch.cwd ?? context.cwd,
    env: { ...context.env, ...launch.env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const closed = new Promise((resolve) => child.once('close', resolve));
  let output = '';
  for (const stream of [child.stdout, child.stderr])
    stream?.setEncoding('utf8').on('data', (text: string) => {
      output = (output + text).slice(-OUTPUT_CHARS);
    });

  const timely = await within(seconds * 1000, ended, signal);
  const ran = elapsed();
  if (!timely && !signal.aborted && child.pid) launch.interrupt?.(child.pid);
  const end = timely ?? (await within(config.adapter_timeout_s * 1000, ended, signal));
  await stop();
  await within(1000, closed);
  signal.throwIfAborted();
  if (!end)
    throw new DebugError(
      'timeout',
      `${program} wrote no profile within ${config.adapter_timeout_s} s of being told to stop, and was killed`,
      'It may be stuck in native code; give it less work, so that it ends by itself.',
    );
  if (end.error)
    throw new DebugError(
      'launch_failed',
      describeAbnormalEnd(launch.command, end) ?? '',
      'Check the path and its permissions.',
    );
  if (timely && test !== undefined && launch.ranNoTest?.(output))
    throw new DebugError('invalid_argument', `no test or benchmark of ${program} matches "${test}"`, 'Check the name.');

  const failed = timely && end.code !== 0;
  const run: RunEnd = {
    state: timely ? 'exited' : 'stopped',
    exit_code: timely?.code ?? undefined,
    signal: timely?.signal ?? undefined,
    seconds: ran,
    output: (failed || test !== undefined ? excerpt(output) : '') || undefined,
  };
  const path = await launch.collect(child.pid ?? 0);
  if (path && statOf(path)?.size) return { path, run, note: launch.note?.(output) };
  const how = describeAbnormalEnd(program, end) ?? `${program} exited with code ${end.code}`;
  throw new DebugError(
    'launch_failed',
    `${how} before its profile was written\n${excerpt(output)}`,
    'Use start_debugging to see why, or a smaller `seconds` to profile the time before that.',
  );
}

/** Go and Node print the cause of a crash before a long trace; for the rest it comes last. */
function excerpt(output: string): string {
  const text = output.replace(BOILERPLATE, '').trim();
  if (text.length <= SHOWN_OUTPUT_CHARS) return text;
  const crash = text.search(/^(panic: |fatal error: |\w*Error\b.*\n\s+at )/m);
  return crash < 0 ? `…${text.slice(-SHOWN_OUTPUT_CHARS)}` : `${text.slice(crash, crash + SHOWN_OUTPUT_CHARS)}…`;
}

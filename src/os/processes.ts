import { type ChildProcess, type StdioOptions, spawn } from 'node:child_process';
import type { Env } from '../config/home.ts';
import { errnoOf } from '../errors.ts';
import { guard } from './guard.ts';
import { isAlive, killTree, signalProcess } from './signals.ts';
import { within } from './within.ts';

export interface SpawnOptions {
  cwd: string;
  env: Env;
  stdio?: StdioOptions;
  /** The process is a debugger attached to someone else's program, and must never be sent SIGKILL. */
  attached?: boolean;
}

export interface ProcessEnd {
  code: number | null;
  signal: NodeJS.Signals | null;
  /** Why it could not be started. */
  error?: Error;
}

export interface OwnedProcess {
  child: ChildProcess;
  ended: Promise<ProcessEnd>;
  /** Ends it and its descendants (or, if attached, asks it to detach), and waits a bounded time for that. */
  stop(): Promise<void>;
}

const STOP_WAIT_MS = 5000;

/** Starts a process in a group of its own, which ends with it, and with us even if we are killed. */
export function spawnOwned(command: string, args: string[], options: SpawnOptions): OwnedProcess {
  const { cwd, env, stdio = 'pipe', attached = false } = options;
  const child = spawn(command, args, { cwd, env: { ...env, PWD: cwd }, stdio, detached: true });
  // A reader that has gone is reported by the exit, not by the write.
  child.stdin?.on('error', () => {});
  const { pid } = child;
  const release = pid === undefined ? undefined : guard({ kind: attached ? 'interrupt' : 'kill', pid });
  const ended = new Promise<ProcessEnd>((resolve) => {
    child.once('error', (error) => resolve({ code: null, signal: null, error }));
    child.once('exit', (code, signal) => {
      if (pid !== undefined && !attached) signalProcess(-pid, 'SIGKILL');
      release?.();
      resolve({ code, signal });
    });
  });
  const stop = async (): Promise<void> => {
    if (pid !== undefined && child.exitCode === null && child.signalCode === null && isAlive(pid)) {
      if (attached) signalProcess(pid, 'SIGINT');
      else killTree(pid);
    }
    await within(STOP_WAIT_MS, ended);
  };
  return { child, ended, stop };
}

export interface RunOptions extends Pick<SpawnOptions, 'cwd' | 'env'> {
  signal?: AbortSignal;
  /** Default: ten minutes. */
  timeoutMs?: number;
  /** For each stream; the start is kept. Default: 1 MB. */
  maxBytes?: number;
}

export interface RunResult {
  /** Null when it was killed or could not start; `stderr` then says why. */
  code: number | null;
  stdout: string;
  stderr: string;
}

/** Runs a program to its end. Throws only when `signal` aborts. */
export async function run(command: string, args: string[], options: RunOptions): Promise<RunResult> {
  const { cwd, env, signal, timeoutMs = 600_000, maxBytes = 1024 * 1024 } = options;
  signal?.throwIfAborted();
  const owned = spawnOwned(command, args, { cwd, env, stdio: ['ignore', 'pipe', 'pipe'] });
  const closed = new Promise((resolve) => owned.child.once('close', resolve));
  const [stdout, stderr] = [owned.child.stdout, owned.child.stderr].map((stream) => {
    const chunks: Buffer[] = [];
    let size = 0;
    stream?.on('data', (chunk: Buffer) => {
      if (size < maxBytes) chunks.push(chunk.subarray(0, maxBytes - size));
      size += chunk.length;
    });
    return () => Buffer.concat(chunks).toString();
  }) as [() => string, () => string];
  const abort = (): void => void owned.stop();
  signal?.addEventListener('abort', abort);
  const end = await within(timeoutMs, owned.ended);
  signal?.removeEventListener('abort', abort);
  if (!end) await owned.stop();
  // A grandchild in another group may hold the pipes open.
  await within(1000, closed);
  signal?.throwIfAborted();
  const cause = end ? describeAbnormalEnd(command, end) : `${command} did not finish in ${timeoutMs / 1000} s`;
  return { code: end?.code ?? null, stdout: stdout(), stderr: cause ? `${stderr()}\n${cause}`.trim() : stderr() };
}

export function describeAbnormalEnd(command: string, { error, signal }: ProcessEnd): string | undefined {
  if (error) return `${command} could not be started (${errnoOf(error) ?? error.message})`;
  return signal ? `${command} was killed by ${signal}` : undefined;
}

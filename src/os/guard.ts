import { spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { commandPath } from '../config/installation.ts';

/** What must be done if this process dies without cleaning up. */
export type Duty =
  | { kind: 'kill'; pid: number }
  /** A debugger that is attached to someone's process: SIGKILL would take that process with it. */
  | { kind: 'interrupt'; pid: number }
  /** Our own Delve, attached to this process. */
  | { kind: 'detach-delve'; socket: string; pid: number }
  | { kind: 'remove'; path: string }
  /** Someone else's Delve, which would keep our breakpoints and stay halted. */
  | { kind: 'release-delve'; host: string; port: number; keepUpTo: number };

// The pipe closes however we die. Until then the guard is only a shell and `tail`, holding the last list of duties.
const GUARD_SCRIPT = 'duties=$(tail -n 1); [ "$duties" = "[]" ] || printf %s "$duties" | "$0" "$1"';

const duties = new Set<Duty>();
let pipe: Socket | undefined;

/** Registers a duty with the guard process. Call the result once it no longer applies. */
export function guard(duty: Duty): () => void {
  duties.add(duty);
  publish();
  return () => {
    if (duties.delete(duty)) publish();
  };
}

function publish(): void {
  pipe ??= startGuard();
  pipe.write(`${JSON.stringify([...duties])}\n`);
}

function startGuard(): Socket {
  const child = spawn('/bin/sh', ['-c', GUARD_SCRIPT, process.execPath, commandPath('reaper')], {
    stdio: ['pipe', 'ignore', 'ignore'],
    detached: true,
    cwd: '/',
    env: { PATH: `/usr/bin:/bin:${process.env.PATH ?? ''}` },
  });
  const input = child.stdin as Socket;
  const forget = (): void => {
    if (pipe === input) pipe = undefined;
  };
  child.on('error', forget).on('exit', forget).unref();
  input.on('error', forget).unref();
  return input;
}

import { readdirSync, readFileSync } from 'node:fs';
import { errnoOf } from '../errors.ts';

/** A negative pid names a process group. A process that has already gone is no error. */
export function signalProcess(pid: number, signal: NodeJS.Signals): void {
  if (Math.abs(pid) <= 1) return;
  try {
    process.kill(pid, signal);
  } catch {}
}

export function isAlive(pid: number): boolean {
  try {
    process.kill(pid, 0);
    return true;
  } catch (error) {
    return errnoOf(error) === 'EPERM';
  }
}

/** Kills a process, its group and, where /proc lists them, descendants that left the group. */
export function killTree(pid: number): void {
  for (const member of [pid, ...descendantsOf(pid)]) {
    signalProcess(-member, 'SIGKILL');
    signalProcess(member, 'SIGKILL');
  }
}

export function descendantsOf(pid: number): number[] {
  const children = attempt(() => readdirSync(`/proc/${pid}/task`)).flatMap((task) =>
    attempt(() => readFileSync(`/proc/${pid}/task/${task}/children`, 'utf8').split(' ').filter(Boolean).map(Number)),
  );
  return children.flatMap((child) => [child, ...descendantsOf(child)]);
}

function attempt<T>(list: () => T[]): T[] {
  try {
    return list();
  } catch {
    return [];
  }
}

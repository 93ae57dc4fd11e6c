import { errnoOf } from '../errors.ts';
import { readThreadFiles } from './threads.ts';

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
  const children = readThreadFiles(pid, 'children').flatMap((list) => list.split(' ').filter(Boolean).map(Number));
  return children.flatMap((child) => [child, ...descendantsOf(child)]);
}

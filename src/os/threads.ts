import { readFileSync } from 'node:fs';
import { namesIn } from './files.ts';

/** One /proc file of each of a process's threads; empty for a thread that has just gone. None where there is no /proc. */
export function readThreadFiles(pid: number, name: string): string[] {
  return namesIn(`/proc/${pid}/task`).map((thread) => {
    try {
      return readFileSync(`/proc/${pid}/task/${thread}/${name}`, 'latin1');
    } catch {
      return '';
    }
  });
}

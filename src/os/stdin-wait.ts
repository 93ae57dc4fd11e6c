import { readFileSync } from 'node:fs';
import { namesIn } from './files.ts';

const READ_SYSCALL: Record<string, number> = { x64: 0, arm64: 63 };

/** Whether a thread of the process is blocked reading its stdin. False where /proc cannot tell. */
export function isReadingStdin(pid: number): boolean {
  return namesIn(`/proc/${pid}/task`).some((task) => {
    try {
      return readFileSync(`/proc/${pid}/task/${task}/syscall`, 'latin1').startsWith(
        `${READ_SYSCALL[process.arch]} 0x0 `,
      );
    } catch {
      return false;
    }
  });
}

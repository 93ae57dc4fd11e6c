import { readThreadFiles } from './threads.ts';

const READ_SYSCALL: Record<string, number> = { x64: 0, arm64: 63 };

/** Whether a thread of the process is blocked reading its stdin. False where /proc cannot tell. */
export function isReadingStdin(pid: number): boolean {
  return readThreadFiles(pid, 'syscall').some((call) => call.startsWith(`${READ_SYSCALL[process.arch]} 0x0 `));
}

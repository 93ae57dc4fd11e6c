import type { Env } from '../../config/home.ts';
import { signalProcess } from '../../os/signals.ts';
import type { ProfileContext } from '../context.ts';
import type { ProfileKind } from '../kinds.ts';

export interface RecordRequest {
  program: string;
  args: string[];
  test?: string;
  kind: ProfileKind;
  seconds: number;
}

/** A command that runs the program under its profiler. */
export interface Launch {
  command: string;
  args: string[];
  /** Default: the caller's. */
  cwd?: string;
  /** Added to the caller's. */
  env?: Env;
  /** Of the file that is kept. */
  extension: string;
  /** What is recorded, if not the kind that was asked for. */
  kind?: ProfileKind;
  /** What the caller must know to read the profile rightly. */
  note?(output: string): string | undefined;
  /** Makes it write its profile and end. Absent where it keeps the time itself. */
  interrupt?(pid: number): void;
  /** Where the profile should be, once it has ended. */
  collect(pid: number): string | undefined | Promise<string | undefined>;
  /** Whether its output says that `test` selected nothing. */
  ranNoTest?(output: string): boolean;
}

export interface Recorder {
  kinds: ProfileKind[];
  prepare(request: RecordRequest, context: ProfileContext): Promise<Launch>;
}

/** Programs catch SIGINT and SIGTERM for their own ends, but hardly ever this one. */
export function interruptBySignal(pid: number): void {
  signalProcess(pid, 'SIGVTALRM');
}

// The result of compare_runs.
import type { Status } from '../debug/report.ts';
import type { Difference } from './differences.ts';

export interface RunReport {
  session_id: string;
  status: Status;
  /** Times that it reached the location. */
  hits: number;
  /** Why it is stopped: `breakpoint` at the location, or a crash. */
  reason?: string;
  message?: string;
  function?: string;
  file?: string;
  line?: number;
  exit_code?: number;
  exit_signal?: string;
}

export interface NamedValue {
  name: string;
  value: string;
}

export interface Comparison {
  /** `ended_first`: one run reached the location again and the other did not. */
  outcome: 'differ' | 'same' | 'ended_first' | 'hit_limit' | 'timeout';
  /** Hits at which the runs agreed. With `differ`, they differ at the next. */
  agreed: number;
  differences?: Difference[];
  /** What is the same at the hit that differs. */
  same?: NamedValue[];
  last_agreed?: NamedValue[];
  a: RunReport;
  b: RunReport;
  commit_b?: string;
  /** Too large or deep to compare whole. */
  partly_compared?: string[];
  /** Locals that only one of two programs has. */
  not_compared?: string[];
  /** Hits came from several threads, whose order can differ by chance. */
  concurrent?: true;
}

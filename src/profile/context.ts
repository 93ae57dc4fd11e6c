import type { Workplace } from '../workplace.ts';

export interface Caller extends Workplace {
  safeMode: boolean;
}

export interface ProfileContext extends Caller {
  signal: AbortSignal;
  progress(message: string): void;
  /** A private folder that is removed when the run ends. */
  scratch: string;
}

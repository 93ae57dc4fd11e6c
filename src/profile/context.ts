import type { Workplace } from '../workplace.ts';

export interface ProfileContext extends Workplace {
  signal: AbortSignal;
  progress(message: string): void;
  /** A private folder that is removed when the run ends. */
  scratch: string;
}

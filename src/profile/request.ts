import type { Analysis } from './analysis.ts';
import type { ProfileKind } from './kinds.ts';
import type { RunEnd } from './recorders/record.ts';

/** Exactly one of `program`, `file` and `url` is set. */
export interface ProfileRequest {
  program?: string;
  file?: string;
  url?: string;
  kind?: ProfileKind;
  args?: string[];
  test?: string;
  seconds?: number;
  focus?: string;
  baseline?: string;
}

export interface ProfileResult extends Analysis {
  /** The raw profile. */
  file: string;
  run?: RunEnd;
}

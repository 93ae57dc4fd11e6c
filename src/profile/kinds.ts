export const PROFILE_KINDS = ['cpu', 'heap', 'allocs', 'block', 'mutex', 'goroutine', 'leaks', 'instructions'] as const;

export type ProfileKind = (typeof PROFILE_KINDS)[number];

export const PPROF_KINDS: ProfileKind[] = ['cpu', 'heap', 'allocs', 'block', 'mutex', 'goroutine'];

export const MAX_SECONDS = 600;

export type Unit = 'nanoseconds' | 'bytes' | 'count';

/** What the numbers of a profile mean. */
export interface Measure {
  /** A pprof file may measure anything. */
  kind: ProfileKind | 'other';
  unit: Unit;
  /** Follows the total in a sentence: "of CPU time", "in use". */
  meaning: string;
}

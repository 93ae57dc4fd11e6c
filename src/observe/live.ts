// What the console shows of an observation point: the `detail` of a task of kind `observation`.
// The task's `id` is the point's id, and its `status` is a PointStatus.

export const MODES = ['all', 'first', 'sample', 'throttle', 'interval'] as const;
export type Mode = (typeof MODES)[number];

/** `waiting` has no target to be planted in yet; `reconnecting` has lost a remote one. */
export type PointStatus = 'active' | 'disabled' | 'waiting' | 'reconnecting';

export const RATE_SECONDS = 30;
export const RECENT_NUMBERS = 60;

export interface LiveExpression {
  name: string;
  /** The last one recorded, masked. Absent until the first hit. */
  value?: string;
  /** Up to RECENT_NUMBERS, oldest first. Empty when the values are not numbers. */
  numbers: number[];
}

export interface LivePoint {
  /** The full id. */
  session: string;
  /** `cart.go:16`, or a function. */
  location: string;
  mode: Mode;
  /** The mode's N. */
  every?: number;
  group?: string;
  /** Hits that were seen. Those that pass while a sampled point is disarmed are not counted. */
  hits: number;
  recorded: number;
  /** The point was disarmed at times, so some hits may have gone unseen. */
  sampled: boolean;
  /** The mean pause of a hit. */
  pause_ms: number;
  /** The share of the point's life for which it held the target, from 0 to 100. */
  pause_percent: number;
  /** Hits in each of the last RATE_SECONDS whole seconds, oldest first. */
  rates: number[];
  expressions: LiveExpression[];
}

// Points and events as results and the database hold them.
import type { Mode, PointStatus } from './live.ts';

export interface PointInfo {
  id: number;
  /** `elsewhere` is live in another process that shares the database. */
  status: PointStatus | 'ended' | 'elsewhere';
  ended_because?: string;
  /** The full id. */
  session: string;
  /** `file:line` with an absolute path, once the point is planted. */
  location: string;
  expressions: string[];
  condition?: string;
  mode: Mode;
  every?: number;
  group?: string;
  persist?: true;
  /** In ms since the epoch. */
  created: number;
  expires: number;
  hits: number;
  recorded: number;
  /** The point was disarmed at times, so some hits may have gone unseen. */
  sampled: boolean;
  pause_budget_percent?: number;
  /** The mean pause of a hit. */
  pause_ms: number;
  pause_percent: number;
  /** Events that could not be written. */
  dropped?: number;
  problem?: string;
}

export interface ObservedEvent {
  /** Counts a point's events from 1. */
  seq: number;
  time: number;
  /** Counts the runs of the target that the point was planted in, from 1. */
  run: number;
  thread_id: number;
  /** One for each of the point's expressions. */
  values: string[];
  /** Innermost first. */
  stack?: string[];
}

/** Who planted a point, and where: how it is found again without its id. */
export interface Origin {
  owner: string;
  directory: string;
  /** Tells apart sessions that had the same id. */
  sessionCreated: number;
}

/** Event numbers, both included. */
export interface Span {
  first: number;
  last: number;
}

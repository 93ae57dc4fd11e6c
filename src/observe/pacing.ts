import type { Mode } from './live.ts';

/** Unspent budget is saved for this long, so that a short burst on a quiet line is recorded whole. */
const SAVED_MS = 1000;
/** A point that has overspent rests until it has saved for this long, so that arming it again is worth its cost. */
const WAKE_WITH_MS = 100;

/** Keeps the time for which a point holds its target within a share of wall time. */
export class PauseBudget {
  private credit = Number.POSITIVE_INFINITY;
  private updated = 0;

  /** `share` is from 0 to 1, and shrinks when other points join the session. */
  constructor(private readonly share: () => number) {}

  spend(ms: number, now: number): void {
    this.credit = this.creditAt(now) - ms;
    this.updated = now;
  }

  /** How long to stay disarmed after a hit that is about to cost `expectedMs`. */
  restAfter(expectedMs: number, now: number): number {
    const left = this.creditAt(now) - expectedMs;
    return left >= 0 ? 0 : -left / this.share() + WAKE_WITH_MS;
  }

  private creditAt(now: number): number {
    return Math.min(this.credit + (now - this.updated) * this.share(), SAVED_MS * this.share());
  }
}

export interface Choice {
  record: boolean;
  /** No hit is wanted for this long. Infinity means never again. */
  restMs: number;
}

/** Gives what a mode does with each hit whose condition holds. */
export function chooser(mode: Mode, every = 1): (now: number) => Choice {
  let count = 0;
  const recent: number[] = [];
  const choosers: Record<Mode, (now: number) => Choice> = {
    all: () => ({ record: true, restMs: 0 }),
    first: () => ({ record: true, restMs: ++count < every ? 0 : Number.POSITIVE_INFINITY }),
    sample: () => ({ record: ++count % every === 0, restMs: 0 }),
    throttle: (now) => atMost(every, 1000, now),
    interval: (now) => atMost(1, every * 1000, now),
  };
  function atMost(limit: number, windowMs: number, now: number): Choice {
    while (recent.length > 0 && (recent[0] as number) <= now - windowMs) recent.shift();
    const record = recent.length < limit;
    if (record) recent.push(now);
    return { record, restMs: recent.length < limit ? 0 : (recent[0] as number) + windowMs - now };
  }
  return choosers[mode];
}

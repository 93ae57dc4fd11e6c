import { setImmediate as breathe } from 'node:timers/promises';
import type { Database } from './database.ts';
import type { ObservedEvent, Span } from './records.ts';

const FIRST_CHUNK_EVENTS = 64;
const CHUNK_CHARS = 256 * 1024;

type EventRow = [seq: number, time: number, run: number, thread: number, values: string, stack: string | null];

/** Reads one point's events. Their numbers have no gaps, and their times and runs never go back. */
export class Events {
  constructor(
    private readonly database: Database,
    private readonly point: number,
  ) {}

  /** What is kept. With no events, `last` is less than `first`. */
  span(): Span {
    const edge = (which: 'min' | 'max'): number =>
      this.database.number(`SELECT ${which}(seq) FROM events WHERE point = ?`, this.point);
    return { first: edge('min') || 1, last: edge('max') };
  }

  at(seq: number): ObservedEvent | undefined {
    const row = this.database.row<EventRow>(
      'SELECT seq, time, run, thread, vals, stack FROM events WHERE point = ? AND seq = ?',
      this.point,
      seq,
    );
    if (!row) return undefined;
    const [, time, run, thread_id, values, stack] = row;
    return { seq, time, run, thread_id, values: JSON.parse(values), stack: stack ? JSON.parse(stack) : undefined };
  }

  /** The number of the first event whose time or run is at least `value`, or one past the last. */
  firstWith(field: 'time' | 'run', value: number): number {
    let { first: low, last: high } = this.span();
    while (low <= high) {
      const middle = Math.floor((low + high) / 2);
      if ((this.at(middle)?.[field] ?? 0) >= value) high = middle - 1;
      else low = middle + 1;
    }
    return low;
  }

  /** Visits each event's values until `visit` returns false. Other sessions get a turn every few milliseconds. */
  async scan(span: Span, signal: AbortSignal, visit: (values: string[], seq: number) => boolean): Promise<void> {
    for (let [from, size] = [span.first, FIRST_CHUNK_EVENTS]; from <= span.last; ) {
      const to = Math.min(span.last, from + size - 1);
      // One string for many rows: each row that crosses into JavaScript costs far more than parsing it does.
      const [first, joined] = this.database.row(
        'SELECT min(seq), group_concat(vals) FROM (SELECT seq, vals FROM events WHERE point = ? AND seq BETWEEN ? AND ? ORDER BY seq)',
        this.point,
        from,
        to,
      ) as [number, string | null];
      let seq = first;
      for (const values of JSON.parse(`[${joined ?? ''}]`) as string[][]) if (!visit(values, seq++)) return;
      from = to + 1;
      size = Math.ceil(size * Math.min(4, CHUNK_CHARS / (joined?.length ?? CHUNK_CHARS)));
      await breathe();
      signal.throwIfAborted();
    }
  }
}

import { setImmediate as breathe } from 'node:timers/promises';
import type { Database } from './database.ts';
import type { ObservedEvent, Span } from './records.ts';
import { type Digest, Tally } from './tally.ts';
import type { Filter } from './where.ts';

/** Each whole block of this many events is tallied once, so that a summary need not read them again. */
export const BLOCK_EVENTS = 8192;
const FIRST_CHUNK_EVENTS = 128;
const CHUNK_CHARS = 256 * 1024;

type EventRow = [seq: number, time: number, run: number, thread: number, values: string, stack: string | null];

/** One point's events. Their numbers have no gaps, and their times and runs never go back. */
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

  /** Tallies each expression over the events that pass the filter. `ends` are the first and last of those. */
  async tally(
    span: Span,
    columns: number,
    filter?: Filter,
    signal?: AbortSignal,
  ): Promise<{ tallies: Tally[]; count: number; ends: Span }> {
    const result = {
      tallies: Array.from({ length: columns }, () => new Tally()),
      count: 0,
      ends: { first: 0, last: 0 },
    };
    const note = (first: number, last: number): void => {
      result.count += last - first + 1;
      result.ends = { first: result.ends.first || first, last };
    };
    for (let first = span.first; first <= span.last; ) {
      const last = Math.min(span.last, Math.ceil(first / BLOCK_EVENTS) * BLOCK_EVENTS);
      const digests = !filter && last - first + 1 === BLOCK_EVENTS && this.digestsFrom(first);
      if (digests) {
        for (const [column, digest] of digests.entries()) result.tallies[column]?.merge(digest);
        note(first, last);
        await breathe();
      } else {
        await this.scan({ first, last }, signal, (values, seq) => {
          if (filter && !filter(values)) return true;
          for (const [column, tally] of result.tallies.entries()) tally.add(values[column] ?? '', seq);
          note(seq, seq);
          return true;
        });
      }
      first = last + 1;
    }
    return result;
  }

  /** Keeps a digest of the block that ends with this event. */
  async digestBlock(last: number): Promise<void> {
    const first = last - BLOCK_EVENTS + 1;
    const { tallies } = await this.tally({ first, last }, this.at(last)?.values.length ?? 0);
    const text = JSON.stringify(tallies.map((tally) => tally.digest()));
    // Retention may have taken the start of the block meanwhile.
    await this.database.write(
      () => this.at(first) && this.database.run('INSERT INTO digests VALUES (?, ?, ?)', this.point, first, text),
    );
  }

  private digestsFrom(first: number): Digest[] | undefined {
    const row = this.database.row<[string]>(
      'SELECT tallies FROM digests WHERE point = ? AND seq = ?',
      this.point,
      first,
    );
    return row && JSON.parse(row[0]);
  }

  /** Visits each event's values until `visit` returns false. Other sessions get a turn every few milliseconds. */
  async scan(
    span: Span,
    signal: AbortSignal | undefined,
    visit: (values: string[], seq: number) => boolean,
  ): Promise<void> {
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
      signal?.throwIfAborted();
    }
  }
}

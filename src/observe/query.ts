import { DebugError } from '../errors.ts';
import type { Events } from './events.ts';
import type { ObservedEvent, PointInfo, Span } from './records.ts';
import { type ExpressionSummary, shortened } from './tally.ts';
import { type Filter, parseWhere } from './where.ts';

export interface Query {
  view: 'summary' | 'events' | 'changes';
  since?: string;
  until?: string;
  where?: string;
  limit: number;
  /** Room for the page's values. One event is given even if it needs more. */
  maxBytes: number;
}

export interface Summary {
  count: number;
  first?: Pick<ObservedEvent, 'seq' | 'time'>;
  last?: Pick<ObservedEvent, 'seq' | 'time'>;
  /** Where the latest run begins, when the events are from several. */
  latest_run_since?: number;
  expressions: ExpressionSummary[];
}

export interface PointAnswer {
  point: PointInfo;
  /** Events that retention has deleted. */
  deleted?: number;
  summary?: Summary;
  events?: ObservedEvent[];
  /** `since` for the next page. */
  next?: number;
}

const UNIT_MS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
/** No point has this many events, so such a number is a time. */
const EPOCH_MS_FROM = 1e12;
const LISTED_IN_ORDER = 10;
const EVENT_OVERHEAD_BYTES = 80;

export async function answer(
  point: PointInfo,
  events: Events,
  query: Query,
  signal: AbortSignal,
): Promise<PointAnswer> {
  const kept = events.span();
  const span = {
    first: Math.max(kept.first, query.since ? position('since', query.since, events) : 0),
    last: Math.min(kept.last, query.until ? position('until', query.until, events) : kept.last),
  };
  const filter = query.where ? parseWhere(query.where, point.expressions) : undefined;
  const deleted = (kept.last ? kept.first - 1 : point.recorded) || undefined;
  const reading = { events, span, filter, signal };
  if (query.view === 'summary') return { point, deleted, summary: await summarise(point.expressions, reading) };
  return { point, deleted, ...(await page(query, reading)) };
}

/** An event number, a count back from the end, an age or a time, as an event number. */
function position(name: 'since' | 'until', text: string, events: Events): number {
  const [, sign, digits, unit] = /^\s*(?:#|(-))?(\d+(?:\.\d+)?)\s*(ms|[smhd])?(?: ago)?\s*$/.exec(text) ?? [];
  const number = Number(digits);
  if (!unit && Number.isInteger(number) && number < EPOCH_MS_FROM)
    return sign ? events.span().last - number + 1 : number;
  const absolute = /^\d{4}-\d\d-\d\d/.test(text) ? Date.parse(text) : number >= EPOCH_MS_FROM ? number : Number.NaN;
  const time = unit ? Date.now() - number * (UNIT_MS[unit] as number) : absolute;
  if (Number.isNaN(time)) {
    throw new DebugError(
      'invalid_argument',
      `cannot read ${name} "${text.slice(0, 60)}"`,
      'Give an event number, -N for the last N, an age such as 30s or 5m, or an ISO time.',
    );
  }
  return name === 'since' ? events.firstWith('time', time) : events.firstWith('time', time + 1) - 1;
}

interface Reading {
  events: Events;
  span: Span;
  filter?: Filter;
  signal: AbortSignal;
}

async function summarise(names: string[], reading: Reading): Promise<Summary> {
  const { events, span, filter, signal } = reading;
  const { tallies, count, ends } = await events.tally(span, names.length, filter, signal);
  const [first, last] = [events.at(ends.first), events.at(ends.last)];
  if (count === 0) return { count, expressions: [] };
  // Retention took some while they were read.
  if (!first || !last) return summarise(names, { ...reading, span: { ...span, first: ends.first + 1 } });
  const listed: string[][] = [];
  if (count <= LISTED_IN_ORDER)
    await events.scan(ends, signal, (values) => (filter && !filter(values)) || listed.push(values) < count);
  return {
    count,
    first: { seq: first.seq, time: first.time },
    last: { seq: last.seq, time: last.time },
    latest_run_since: first.run < last.run ? events.firstWith('run', last.run) : undefined,
    expressions: tallies.map((tally, column) => {
      const pick = (values: string[]): string => shortened(values[column] ?? '');
      const values = listed.length > 0 ? listed.map(pick) : undefined;
      return {
        name: names[column] ?? '',
        values,
        first: pick(first.values),
        last: pick(last.values),
        ...tally.summary(),
      };
    }),
  };
}

async function page(
  { view, limit, maxBytes }: Query,
  { events, span, filter, signal }: Reading,
): Promise<Pick<PointAnswer, 'events' | 'next'>> {
  const found: ObservedEvent[] = [];
  let [bytes, next]: [number, number?] = [0];
  await events.scan(span, signal, (values, seq) => {
    if (filter && !filter(values)) return true;
    const before = found.at(-1)?.values;
    if (view === 'changes' && before?.every((value, column) => value === values[column])) return true;
    const event = events.at(seq);
    if (!event) return true;
    bytes += Buffer.byteLength(JSON.stringify([event.values, event.stack])) + EVENT_OVERHEAD_BYTES;
    if (found.length >= limit || (before && bytes > maxBytes)) next = seq;
    else found.push(event);
    return next === undefined;
  });
  return { events: found, next };
}

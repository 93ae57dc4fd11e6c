import { clip } from '../adapters/values.ts';
import { compareNumbers, numberOf } from './numbers.ts';

export interface ValueCount {
  value: string;
  count: number;
  /** The first event that had it. */
  seq: number;
}

export interface ExpressionSummary {
  name: string;
  /** Every value in order, when there are few. */
  values?: string[];
  first: string;
  last: string;
  /** Of the values that are numbers. Text, so that 64 bits stay exact. */
  min?: string;
  max?: string;
  mean?: number;
  distinct: number;
  /** There are too many values to count them all: `distinct` and the counts in `common` are lower bounds. */
  approximate?: true;
  common: ValueCount[];
  rare: ValueCount[];
}

/** Figures of the values that are numbers. */
interface Numbers {
  count: number;
  sum: number;
  min: string;
  max: string;
}

/** A tally of one block of events, as the database keeps it. */
export interface Digest {
  distinct: number;
  /** All of them if they fit, and otherwise the commonest. */
  values: [value: string, count: number, seq: number][];
  /** Of the values that are not listed. */
  numbers: Numbers;
}

const MAX_DISTINCT = 10_000;
const DIGEST_CHARS = 32 * 1024;
const DIGEST_COMMON = 20;
const COMMON = 5;
const RARE = 3;

/** Counts one expression's values in bounded memory. */
export class Tally {
  private readonly counts = new Map<string, ValueCount>();
  /** Of the values that are not in `counts`. */
  private readonly numbers: Numbers = { count: 0, sum: 0, min: '', max: '' };
  /** Once any value has gone uncounted: a number of distinct values that is certain. */
  private atLeast = 0;
  private refused = 0;

  add(value: string, seq: number, count = 1): void {
    const known = this.counts.get(value);
    if (known) known.count += count;
    else if (this.counts.size < MAX_DISTINCT) this.counts.set(value, { value, count, seq });
    else this.overflow(value, count);
  }

  merge({ distinct, values, numbers }: Digest): void {
    for (const [value, count, seq] of values) this.add(value, seq, count);
    if (distinct > values.length) this.atLeast = Math.max(this.atLeast, distinct);
    include(this.numbers, numbers);
  }

  digest(): Digest {
    const ranked = this.ranked();
    const fits = ranked.reduce((chars, { value }) => chars + value.length + 16, 0) <= DIGEST_CHARS;
    const listed = fits ? ranked : ranked.slice(0, DIGEST_COMMON).filter(({ count }) => count > 1);
    return {
      distinct: ranked.length,
      values: listed.map(({ value, count, seq }) => [value, count, seq]),
      numbers: this.numbersWith(ranked.slice(listed.length)),
    };
  }

  summary(): Omit<ExpressionSummary, 'name' | 'values' | 'first' | 'last'> {
    const ranked = this.ranked();
    const { count, sum, min, max } = this.numbersWith(ranked);
    const approximate = this.atLeast > 0;
    const few = !approximate && ranked.length <= COMMON + RARE;
    const typical = ranked.reduce((total, entry) => total + entry.count, 0) / ranked.length;
    const shown = (entry: ValueCount): ValueCount => ({ ...entry, value: shortened(entry.value) });
    // Among values that are all about as frequent, none is rare.
    const rare = few || approximate ? [] : ranked.slice(-RARE).filter((entry) => entry.count * 2 <= typical);
    return {
      ...(count > 0 && { min, max, mean: rounded(sum / count) }),
      distinct: Math.max(this.atLeast, ranked.length),
      approximate: approximate || undefined,
      common: (few ? ranked : ranked.slice(0, COMMON).filter((entry) => entry.count > 1)).map(shown),
      rare: rare.reverse().map(shown),
    };
  }

  private ranked(): ValueCount[] {
    return [...this.counts.values()].sort((a, b) => b.count - a.count || a.seq - b.seq);
  }

  private numbersWith(entries: ValueCount[]): Numbers {
    const numbers = { ...this.numbers };
    for (const { value, count } of entries) measure(numbers, value, count);
    return numbers;
  }

  /** Now and then some values seen only once make way, so that one which becomes common late is still found. */
  private overflow(value: string, count: number): void {
    this.atLeast = Math.max(this.atLeast, MAX_DISTINCT);
    measure(this.numbers, value, count);
    if (++this.refused % MAX_DISTINCT !== 0) return;
    for (const entry of this.counts.values()) {
      if (entry.count > 1) continue;
      measure(this.numbers, entry.value, 1);
      this.counts.delete(entry.value);
      if (this.counts.size < MAX_DISTINCT * 0.9) return;
    }
  }
}

/** A summary shows the start of a long value; the events have all of it. */
export function shortened(value: string): string {
  return clip(value, 200);
}

function rounded(mean: number): number {
  return Number(Math.abs(mean) < 1000 ? mean.toPrecision(4) : mean.toFixed(1));
}

function measure(numbers: Numbers, value: string, count: number): void {
  const number = numberOf(value);
  if (number !== undefined) include(numbers, { count, sum: number * count, min: value, max: value });
}

function include(numbers: Numbers, more: Numbers): void {
  if (more.count === 0) return;
  if (numbers.count === 0 || compareNumbers(more.min, numbers.min) < 0) numbers.min = more.min;
  if (numbers.count === 0 || compareNumbers(more.max, numbers.max) > 0) numbers.max = more.max;
  numbers.count += more.count;
  numbers.sum += more.sum;
}

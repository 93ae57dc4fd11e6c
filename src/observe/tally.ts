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

const MAX_DISTINCT = 10_000;
const LISTED_IN_ORDER = 10;
const COMMON = 5;
const RARE = 3;
const VALUE_CHARS = 200;

/** Summarises one expression's values in bounded memory. */
export class Tally {
  private readonly counts = new Map<string, ValueCount>();
  private readonly earliest: string[] = [];
  private latest: ValueCount | undefined;
  private previous = '';
  private total = 0;
  private overflowed = false;
  private readonly numbers = { count: 0, sum: 0, low: 0, high: 0, min: '', max: '' };

  add(value: string, seq: number): void {
    if (this.total++ < LISTED_IN_ORDER) this.earliest.push(value);
    const known = value === this.previous ? this.latest : this.counts.get(value);
    this.previous = value;
    this.latest = known;
    if (known) known.count++;
    else if (this.counts.size < MAX_DISTINCT) this.counts.set(value, { value, count: 1, seq });
    else this.overflow(value);
  }

  summary(name: string): ExpressionSummary {
    const numbers = { ...this.numbers };
    for (const { value, count } of this.counts.values()) measure(numbers, value, count);
    const short = (value: string): string => clip(value, VALUE_CHARS);
    const shown = (entry: ValueCount): ValueCount => ({ ...entry, value: short(entry.value) });
    const ranked = [...this.counts.values()].sort((a, b) => b.count - a.count);
    // Among values that are all about as frequent, none is common or rare.
    const few = ranked.length <= COMMON + RARE;
    const common = few ? ranked : ranked.slice(0, COMMON).filter(({ count }) => count > 1);
    const typical = this.total / ranked.length;
    const rare = few || this.overflowed ? [] : ranked.slice(-RARE).filter(({ count }) => count * 2 <= typical);
    return {
      name,
      values: this.total <= LISTED_IN_ORDER ? this.earliest.map(short) : undefined,
      first: short(this.earliest[0] ?? ''),
      last: short(this.previous),
      ...(numbers.count > 0 && {
        min: numbers.min,
        max: numbers.max,
        mean: Number((numbers.sum / numbers.count).toPrecision(6)),
      }),
      distinct: this.overflowed ? MAX_DISTINCT : ranked.length,
      approximate: this.overflowed || undefined,
      common: common.map(shown),
      rare: rare.reverse().map(shown),
    };
  }

  /** Now and then the values seen only once make way, so that one which becomes common late is still found. */
  private overflow(value: string): void {
    this.overflowed = true;
    measure(this.numbers, value, 1);
    if (this.total % MAX_DISTINCT !== 0) return;
    let room = MAX_DISTINCT / 20;
    for (const entry of this.counts.values()) {
      if (entry.count > 1) continue;
      measure(this.numbers, entry.value, 1);
      this.counts.delete(entry.value);
      if (--room === 0) return;
    }
  }
}

function measure(numbers: Tally['numbers'], value: string, count: number): void {
  const number = numberOf(value);
  if (number === undefined) return;
  const none = numbers.count === 0;
  if (none || (number <= numbers.low && compareNumbers(value, numbers.min) < 0)) {
    numbers.low = number;
    numbers.min = value;
  }
  if (none || (number >= numbers.high && compareNumbers(value, numbers.max) > 0)) {
    numbers.high = number;
    numbers.max = value;
  }
  numbers.count += count;
  numbers.sum += number * count;
}

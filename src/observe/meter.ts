import { type LiveExpression, RATE_SECONDS, RECENT_NUMBERS } from './live.ts';
import { numberOf } from './numbers.ts';

/** A point's running figures: hits, pauses and its latest values. */
export class Meter {
  hits = 0;
  readonly expressions: LiveExpression[];
  private pausedMs = 0;
  /** Time spent planted in earlier runs. */
  private plantedMs = 0;
  private plantedAt: number | undefined;
  private readonly hitsBySecond = new Map<number, number>();

  constructor(names: string[]) {
    this.expressions = names.map((name) => ({ name, numbers: [] }));
  }

  planted(): void {
    this.plantedAt ??= performance.now();
  }

  uprooted(): void {
    this.plantedMs = this.lifeMs;
    this.plantedAt = undefined;
  }

  hit(): void {
    this.hits++;
    const second = thisSecond();
    this.hitsBySecond.set(second, (this.hitsBySecond.get(second) ?? 0) + 1);
    if (this.hitsBySecond.size > RATE_SECONDS + 1) this.hitsBySecond.delete(this.hitsBySecond.keys().next().value ?? 0);
  }

  paused(ms: number): void {
    this.pausedMs += ms;
  }

  saw(values: string[]): void {
    for (const [index, expression] of this.expressions.entries()) {
      expression.value = values[index];
      const number = numberOf(expression.value ?? '');
      if (number !== undefined) expression.numbers = [...expression.numbers.slice(1 - RECENT_NUMBERS), number];
    }
  }

  get meanPauseMs(): number {
    return this.hits && this.pausedMs / this.hits;
  }

  get pause(): { pause_ms: number; pause_percent: number } {
    const round = (amount: number): number => Math.round(amount * 10) / 10;
    const share = this.hits && Math.min(1, this.pausedMs / this.lifeMs);
    return { pause_ms: round(this.meanPauseMs), pause_percent: round(100 * share) };
  }

  get rates(): number[] {
    const first = thisSecond() - RATE_SECONDS;
    return Array.from({ length: RATE_SECONDS }, (_, offset) => this.hitsBySecond.get(first + offset) ?? 0);
  }

  private get lifeMs(): number {
    return this.plantedMs + (this.plantedAt === undefined ? 0 : performance.now() - this.plantedAt);
  }
}

function thisSecond(): number {
  return Math.floor(performance.now() / 1000);
}

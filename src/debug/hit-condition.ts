import { DebugError } from '../errors.ts';

const COMPARISONS: Record<string, (hits: number, n: number) => boolean> = {
  '': (hits, n) => hits === n,
  '=': (hits, n) => hits === n,
  '==': (hits, n) => hits === n,
  '!=': (hits, n) => hits !== n,
  '>': (hits, n) => hits > n,
  '>=': (hits, n) => hits >= n,
  '<': (hits, n) => hits < n,
  '<=': (hits, n) => hits <= n,
  '%': (hits, n) => hits % n === 0,
};

/** Adapters disagree on what a hit count means, so it is counted here. A bare N is the Nth hit and no other. */
export function parseHitCondition(text: string): (hits: number) => boolean {
  const [, operator = '?', digits] = /^\s*([=!<>%]*)\s*(\d+)\s*$/.exec(text) ?? [];
  const compare = COMPARISONS[operator];
  if (!compare || (Number(digits) === 0 && !/[>!]/.test(operator))) {
    throw new DebugError(
      'invalid_argument',
      `hit_condition "${text}" is not a count that can be reached`,
      'Use N (from 1), or ==, !=, >, >=, <, <= or % before N.',
    );
  }
  return (hits) => compare(hits, Number(digits));
}

const DECIMAL = /^-?\d+(\.\d*)?(e[+-]?\d+)?$/i;
const INTEGER = /^-?\d+$/;

/** What each operator asks of the result of `compareNumbers`. */
export const ORDERS: Record<string, (order: number) => boolean> = {
  '<': (order) => order < 0,
  '<=': (order) => order <= 0,
  '>': (order) => order > 0,
  '>=': (order) => order >= 0,
};

/** A recorded value as a number, if it is one. */
export function numberOf(value: string): number | undefined {
  const number = DECIMAL.test(value) ? Number(value) : undefined;
  return Number.isFinite(number) ? number : undefined;
}

/** Negative, zero or positive. Exact for 64-bit ids too, which a double cannot tell apart. */
export function compareNumbers(a: string, b: string): number {
  const difference = Number(a) - Number(b);
  return difference === 0 && a !== b && INTEGER.test(a) && INTEGER.test(b) ? Number(BigInt(a) - BigInt(b)) : difference;
}

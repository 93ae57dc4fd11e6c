import { DebugError } from '../errors.ts';
import { compareNumbers, numberOf, ORDERS } from './numbers.ts';

export type Filter = (values: string[]) => boolean;

const COMPARISON = /^\s*(===?|!==?|<=|>=|!~|[=<>~])\s*("(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|[^\s&|"']+)\s*/;
const CONNECTIVE = /^(?:(\|\||or\b)|&&|and\b)\s*/;

/** Reads `due == 0 && item.SKU ~ "mug"`, in which each left side is one of the point's expressions. */
export function parseWhere(where: string, expressions: string[]): Filter {
  const invalid = (cause: string): DebugError =>
    new DebugError(
      'invalid_argument',
      `where: ${cause}`,
      `Compare a recorded expression (${expressions.join(', ')}) with a value by ==, !=, <, <=, >, >=, ~ (holds) or !~; join with && and ||.`,
    );
  const longestFirst = expressions.toSorted((a, b) => b.length - a.length);
  const alternatives: Filter[][] = [[]];
  for (let rest = where.trim(); ; ) {
    const name = longestFirst.find((known) => rest.startsWith(known) && COMPARISON.test(rest.slice(known.length)));
    if (name === undefined) throw invalid(`cannot read "${rest.slice(0, 60)}"`);
    const [whole = '', operator = '', operand = ''] = COMPARISON.exec(rest.slice(name.length)) ?? [];
    if (ORDERS[operator] && numberOf(operand) === undefined) throw invalid(`${operator} needs a number`);
    if (expressions.includes(operand) && numberOf(operand) === undefined)
      throw invalid(`it compares with values, and ${operand} is an expression`);
    const [column, holds] = [expressions.indexOf(name), comparison(operator, operand)];
    alternatives.at(-1)?.push((values) => holds(values[column] ?? ''));
    rest = rest.slice(name.length + whole.length);
    if (!rest) return (values) => alternatives.some((tests) => tests.every((test) => test(values)));
    const connective = CONNECTIVE.exec(rest);
    if (!connective) throw invalid(`cannot read "${rest.slice(0, 60)}"`);
    if (connective[1]) alternatives.push([]);
    rest = rest.slice(connective[0].length);
  }
}

function comparison(operator: string, operand: string): (value: string) => boolean {
  const order = ORDERS[operator];
  if (order) return (value) => numberOf(value) !== undefined && order(compareNumbers(value, operand));
  const wanted = !operator.startsWith('!');
  const text = unquoted(operand);
  if (operator.endsWith('~')) return (value) => value.includes(text) === wanted;
  const numeric = numberOf(operand) !== undefined;
  return (value) =>
    (numeric && numberOf(value) !== undefined ? compareNumbers(value, operand) === 0 : unquoted(value) === text) ===
    wanted;
}

/** Languages quote differently, and a caller need not know how. */
function unquoted(text: string): string {
  return text.length > 1 && `"'`.includes(text[0] as string) && text.at(-1) === text[0] ? text.slice(1, -1) : text;
}

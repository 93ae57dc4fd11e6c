import type { Variable } from '../adapters/inspector.ts';
import { DebugError } from '../errors.ts';
import type { PlainCondition } from '../safety/plain-paths.ts';
import { compareNumbers, numberOf, ORDERS } from './numbers.ts';

type Value = Pick<Variable, 'value' | 'length'>;

const NOTHING = /^(nil|null|None|NULL|nullptr|undefined|0x0+)$|^[^"']*[^)]\(nil\)$/;
const KINDS: [kind: string, pattern: RegExp][] = [
  ['nothing', NOTHING],
  ['truth', /^(true|false)$/i],
  ['string', /^["']/],
];

/** Works a condition out from the previews of its paths. Throws `evaluation_failed` rather than guess. */
export async function holds(condition: PlainCondition, read: (path: string) => Promise<Value>): Promise<boolean> {
  const evaluate = async (node: PlainCondition): Promise<Value> => {
    if (node.kind === 'not') return { value: String(!(await holds(node.operand, read))) };
    if (node.kind !== 'binary') return node.kind === 'path' ? read(node.text) : { value: node.text };
    const { operator, left, right } = node;
    if (/^(&&|and)$/.test(operator)) return { value: String((await holds(left, read)) && (await holds(right, read))) };
    if (/^(\|\||or)$/.test(operator)) return { value: String((await holds(left, read)) || (await holds(right, read))) };
    return { value: String(apply(operator, (await evaluate(left)).value, (await evaluate(right)).value)) };
  };
  const { value, length } = await evaluate(condition);
  return !(NOTHING.test(value) || /^(false|""|'')$/i.test(value) || numberOf(value) === 0 || length === 0);
}

function kindOf(value: string): string | undefined {
  return numberOf(value) === undefined ? KINDS.find(([, pattern]) => pattern.test(value))?.[0] : 'number';
}

function apply(operator: string, left: string, right: string): boolean | bigint {
  const kinds = [kindOf(left), kindOf(right)];
  const both = kinds[0] === kinds[1] ? kinds[0] : undefined;
  const order = ORDERS[operator];
  if (operator === '%') {
    if (/^\d+$/.test(left) && /^[1-9]\d*$/.test(right)) return BigInt(left) % BigInt(right);
  } else if (order) {
    if (both === 'number') return order(compareNumbers(left, right));
  } else if (both || kinds.includes('nothing')) {
    return (!!both && areEqual(both, left, right)) !== /^!|not$/.test(operator);
  }
  throw new DebugError(
    'evaluation_failed',
    `safe mode cannot apply ${operator} to ${kinds.map((kind) => kind ?? 'other').join(' and ')} values`,
    'Compare numbers, strings, booleans or nil.',
  );
}

function areEqual(kind: string, left: string, right: string): boolean {
  if (kind === 'number') return compareNumbers(left, right) === 0;
  if (kind === 'string') return left.slice(1, -1) === right.slice(1, -1);
  return kind === 'nothing' || left.toLowerCase() === right.toLowerCase();
}

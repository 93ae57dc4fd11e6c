import type { Variable } from '../adapters/inspector.ts';

const INLINE_CHARS = 24;

export function renderVariable(variable: Variable, indent = ''): string[] {
  const { name, type, value, length, start = 0, next, children } = variable;
  const more =
    next === undefined
      ? []
      : [
          `${indent}  … ${length === undefined ? 'more' : `${length - next} more`}: ${indent ? `read ${name} by its path` : `start=${next}`}`,
        ];
  if (!children)
    return [`${indent}${name} = ${value}${next !== undefined || start ? ` (len ${length})` : ''}`, ...more];
  const head = `${indent}${name} = ${type ?? value}${length === undefined ? '' : ` (len ${length})`}`;
  const plainList =
    children.length > 1 &&
    children.every(
      (child, index) => child.name === `[${start + index}]` && !child.children && child.value.length <= INLINE_CHARS,
    );
  const body = plainList
    ? [`${indent}  [${start}..${start + children.length - 1}] ${children.map((child) => child.value).join(', ')}`]
    : children.flatMap((child) => renderVariable(child, `${indent}  `));
  return [head, ...body, ...more];
}

import { type AnyNode, type Options, type Program, parse, parseExpressionAt } from 'acorn';
import { full, fullAncestor } from 'acorn-walk';
import { comparePositions, type Position } from './cdp-types.ts';

const OPTIONS: Options = { ecmaVersion: 'latest', locations: true, checkPrivateFields: false };
const FUNCTIONS = ['FunctionDeclaration', 'FunctionExpression', 'ArrowFunctionExpression'];
const BLOCKS = ['Program', 'BlockStatement', 'StaticBlock', 'SwitchStatement'];
const LOOPS = ['ForStatement', 'ForInStatement', 'ForOfStatement'];
const READ_ONLY = /^(Identifier|Private|Literal|This|Member|Chain|Binary|Logical|Conditional|Unary|Template)/;

interface FunctionOutline extends Span {
  /** `total`, or `Cart.add` for a member. */
  names: string[];
  body: Position;
}

interface Span {
  start: Position;
  end: Position;
}

/** A `let` or `const` name has no value from the start of its block to the end of its declaration. */
interface DeadZone extends Span {
  name: string;
}

export interface Outline {
  functions: FunctionOutline[];
  deadZones: DeadZone[];
  finalizers: Span[];
}

/** Empty for a script that the parser cannot read. */
export function outlineOf(source: string, isModule: boolean): Outline {
  const outline: Outline = { functions: [], deadZones: [], finalizers: [] };
  let program: Program;
  try {
    program = parse(source, { ...OPTIONS, sourceType: isModule ? 'module' : 'commonjs' });
  } catch {
    return outline;
  }
  fullAncestor(program, (node, _state, ancestors) => {
    const path = ancestors as AnyNode[];
    if (FUNCTIONS.includes(node.type) && 'params' in node) {
      const names = [nameOf(path), node.id?.name].filter((name) => name !== undefined);
      outline.functions.push({ names, ...spanOf(node), body: edgeOf(node.body, 'start') });
    }
    if (node.type === 'TryStatement' && node.finalizer) outline.finalizers.push(spanOf(node.finalizer));
    if (node.type === 'VariableDeclaration' && node.kind !== 'var') {
      const block = path.findLast(({ type }) => BLOCKS.includes(type) || LOOPS.includes(type)) ?? program;
      for (const declarator of node.declarations) {
        const zone = { start: edgeOf(block, 'start'), end: edgeOf('right' in block ? block.right : declarator, 'end') };
        for (const name of boundNames(declarator.id)) outline.deadZones.push({ name, ...zone });
      }
    }
  });
  return outline;
}

export function isInDeadZone({ deadZones, functions }: Outline, name: string, at: Position): boolean {
  // An inner function may be called long after the declaration that follows it.
  const isInner = (zone: Span): boolean =>
    functions.some((it) => holds(it, at) && comparePositions(it.start, zone.start) >= 0);
  return deadZones.some((zone) => zone.name === name && holds(zone, at) && !isInner(zone));
}

export function isInFinally({ finalizers }: Outline, at: Position): boolean {
  return finalizers.some((span) => holds(span, at));
}

/** The text as a syntax tree, if it is one expression and nothing more. */
export function parseExpression(text: string): AnyNode | undefined {
  try {
    const wrapped = `(${text}\n)`;
    const node = parseExpressionAt(wrapped, 0, { ...OPTIONS, preserveParens: true, allowSuperOutsideMethod: true });
    return node.type === 'ParenthesizedExpression' && node.end === wrapped.length ? node.expression : undefined;
  } catch {
    return undefined;
  }
}

/** True if the expression holds no call, assignment or `delete`. */
export function onlyReads(text: string): boolean {
  const expression = parseExpression(text);
  if (!expression) return false;
  let reads = true;
  full(expression, (node) => {
    if (node.type === 'UnaryExpression' && node.operator === 'delete') reads = false;
    if (!READ_ONLY.test(node.type) && node.type !== 'ParenthesizedExpression') reads = false;
  });
  return reads;
}

function holds({ start, end }: Span, at: Position): boolean {
  return comparePositions(start, at) <= 0 && comparePositions(at, end) < 0;
}

function spanOf(node: AnyNode): Span {
  return { start: edgeOf(node, 'start'), end: edgeOf(node, 'end') };
}

function edgeOf(node: AnyNode, edge: 'start' | 'end'): Position {
  return { lineNumber: (node.loc?.[edge].line ?? 1) - 1, columnNumber: node.loc?.[edge].column };
}

function boundNames(pattern: AnyNode | null): string[] {
  switch (pattern?.type) {
    case 'Identifier':
      return [pattern.name];
    case 'ObjectPattern':
      return pattern.properties.flatMap((part) => boundNames(part.type === 'Property' ? part.value : part));
    case 'ArrayPattern':
      return pattern.elements.flatMap(boundNames);
    case 'AssignmentPattern':
      return boundNames(pattern.left);
    case 'RestElement':
      return boundNames(pattern.argument);
    default:
      return [];
  }
}

/** What the source calls the function, class or object at the end of `path`. */
function nameOf(path: AnyNode[]): string | undefined {
  const [node, parent] = [path.at(-1), path.at(-2)];
  // esbuild exports through getters that bear the names of what they return.
  if (path.some((it) => it.type === 'CallExpression' && textOf(it.callee) === '__export')) return undefined;
  const own = node && 'id' in node && node.id?.type === 'Identifier' ? node.id.name : undefined;
  switch (parent?.type) {
    case 'VariableDeclarator':
      return textOf(parent.id) ?? own;
    case 'AssignmentExpression':
      return textOf(parent.left)?.replace('.prototype.', '.') ?? own;
    case 'Property':
    case 'MethodDefinition':
    case 'PropertyDefinition': {
      const owner = path.findLastIndex(({ type }) => /^(ObjectExpression|Class(Declaration|Expression))$/.test(type));
      const names = [nameOf(path.slice(0, Math.min(owner + 1, path.lastIndexOf(parent)))), textOf(parent.key)];
      return parent.computed ? own : names.filter(Boolean).join('.');
    }
    case 'CallExpression':
      // esbuild, and so tsx, writes `const f = __name(() => {}, "f")`.
      return textOf(parent.callee) === '__name' ? nameOf(path.slice(0, -1)) : own;
    default:
      return own;
  }
}

function textOf(node: AnyNode): string | undefined {
  if (node.type === 'Identifier') return node.name;
  if (node.type === 'PrivateIdentifier') return `#${node.name}`;
  if (node.type === 'Literal') return String(node.value);
  if (node.type !== 'MemberExpression' || node.computed) return undefined;
  return [textOf(node.object), textOf(node.property)].filter(Boolean).join('.');
}

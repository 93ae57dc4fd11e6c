import type { Debugger } from 'node:inspector';
import type { Scope } from '../inspector.ts';
import { type NodeFrame, startsFile } from './frames.ts';
import type { Scripts } from './scripts.ts';
import { isInDeadZone } from './syntax.ts';
import { type Value, type Values, whole } from './values.ts';

const MAX_VARIABLES_PER_SCOPE = 1000;
const COMMONJS_PARAMETERS = ['exports', 'require', 'module', '__filename', '__dirname'];
/** The helpers and module objects that tsc and esbuild add. */
const COMPILER_MADE = /^(__\w+|import_\w+|\w+_exports|\w+_1)$/;

export interface Named {
  name: string;
  value: Value;
}

/**
 * Locals are the function's own variables and those it closes over; globals are the variables of its file. At the top
 * level of a file those are locals too, less the functions and classes.
 */
export async function variablesOf(frame: NodeFrame, scope: Scope, values: Values, scripts: Scripts): Promise<Named[]> {
  if (!frame.state) return [];
  const { scopes, self, returnValue } = frame.state;
  const isFileScope = ({ type, name, startLocation }: Debugger.Scope): boolean =>
    type === 'module' ||
    type === 'script' ||
    (type !== 'block' && !name && !!startLocation && startsFile(startLocation, scripts));
  const isPlumbing = (name: string): boolean =>
    COMMONJS_PARAMETERS.includes(name) || (frame.compiled === true && COMPILER_MADE.test(name));
  const atTopLevel = !scopes.some((it) => it.type === 'local' && !isFileScope(it));
  const chosen = scopes.filter((it) => (scope === 'globals' ? isFileScope(it) : atTopLevel || !isFileScope(it)));
  const pages = await Promise.all(
    chosen.map(async (it) => {
      const { entries } = await values.page(it.object, { start: 0, count: MAX_VARIABLES_PER_SCOPE });
      const named = entries.map(({ key, value }) => ({ name: String(key.value), value }));
      if (!isFileScope(it)) return named;
      return named.filter(({ name, value }) => !isPlumbing(name) && (scope === 'globals' || !isCode(value)));
    }),
  );
  // The innermost of a name wins, and keeps the order of declaration: outer blocks first, then closures.
  const own = chosen.findIndex(({ type }) => type === 'local' || type === 'module') + 1;
  const visible = new Map(pages.toReversed().flatMap((page) => page.map((it) => [it.name, it] as const)));
  const ordered = [...pages.slice(0, own).reverse(), ...pages.slice(own)].flat();
  const undeclared = await Promise.all(ordered.map((it) => isUndeclared(it, frame, scripts)));
  const variables = ordered.filter((it, index) => visible.get(it.name) === it && !undeclared[index]);
  if (scope === 'globals') return variables;
  const hasSelf = !atTopLevel && self.objectId && self.className !== 'global';
  return [
    ...(hasSelf ? [{ name: 'this', value: self }] : []),
    ...variables,
    ...(returnValue && returnValue.type !== 'undefined' ? [{ name: '(returns)', value: whole(returnValue) }] : []),
  ];
}

function isCode({ type, className }: Value): boolean {
  return type === 'function' || className === 'Module';
}

/** Node 20 shows a `let` or `const` whose line has not run yet as `undefined`, which it is not. */
export async function isUndeclared(
  { name, value }: Named,
  { location }: NodeFrame,
  scripts: Scripts,
): Promise<boolean> {
  const script = value.type === 'undefined' && location && scripts.get(location.scriptId);
  return script ? isInDeadZone(await script.outline(), name, location) : false;
}

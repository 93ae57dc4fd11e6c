// What keys do in the debugger view.
import type { Variable } from '../../src/adapters/inspector.ts';
import type { App } from '../state/app.ts';
import type { Debugger } from '../state/debugger.ts';
import { type VariableRow, watchKey } from '../state/variables.ts';

/** Long enough for the history, and so the agent, to hear where a move ended; short enough to keep nobody waiting. */
const MOVE_WAIT_MS = 1500;

async function call(app: App, { id }: Debugger, tool: string, args: object): Promise<string> {
  return (await app.feed.call(tool, { session_id: id, ...args })).text;
}

export async function move(app: App, session: Debugger, tool: string, args: object = {}): Promise<void> {
  session.moving++;
  await call(app, session, tool, { ...args, timeout_ms: MOVE_WAIT_MS * session.moving }).finally(
    () => session.moving--,
  );
  session.refresh();
}

export const cursorLocation = ({ source }: Debugger): string => `${source.file}:${source.line}`;

export async function toggleBreakpoint(app: App, session: Debugger): Promise<void> {
  const existing = session.breakpointsAt(session.source.line);
  if (existing.length === 0) await call(app, session, 'add_breakpoint', { location: cursorLocation(session) });
  for (const { id } of existing) await call(app, session, 'remove_breakpoint', { id });
  session.refresh();
}

export function breakIf(app: App, session: Debugger): void {
  const location = cursorLocation(session);
  app.ask(`Break at line ${session.source.line} if`, {
    submit: async (condition) =>
      condition && app.say(await call(app, session, 'add_breakpoint', { location, condition })),
  });
}

export function observeLine(app: App, session: Debugger): void {
  const location = cursorLocation(session);
  app.ask(`Observe at line ${session.source.line}`, {
    placeholder: 'an expression to record on each hit',
    submit: async (expression) =>
      expression && app.say(await call(app, session, 'observe', { location, expressions: [expression] })),
  });
}

/** The result joins the variables, and is read again at each stop. */
export function evaluate(app: App, session: Debugger): void {
  app.ask('Evaluate', {
    placeholder: 'an expression',
    async submit(expression) {
      if (!expression) return;
      await call(app, session, 'evaluate_expression', { expression });
      session.tree.watches = [...new Set([...session.tree.watches, expression])];
      session.variables.select(watchKey(expression));
      session.reread();
    },
  });
}

export function dropWatch(session: Debugger, { path }: VariableRow): void {
  session.tree.watches = session.tree.watches.filter((expression) => expression !== path);
  session.reread();
}

export function setVariable(app: App, session: Debugger, { path }: VariableRow): void {
  const frame_id = session.stop?.report.frame?.frame_id;
  app.ask(`Set ${path} to`, {
    submit: async (value) =>
      value && app.say(await call(app, session, 'set_variable', { name: path, value, frame_id })),
  });
}

export function toggleVariable(session: Debugger, row: VariableRow): void {
  session.tree.toggle(row);
  session.reread();
}

/** Opens or closes the row. A value with no members is shown whole. */
export async function openVariable(app: App, session: Debugger, row: VariableRow): Promise<void> {
  if (row.kind !== 'leaf') return toggleVariable(session, row);
  const { path, variable } = row;
  const cut = variable.value.includes('…') && !row.failed;
  const whole = cut && (await session.read<{ result: Variable }>('evaluate_expression', { expression: path })).result;
  const { value } = whole && whole.type === variable.type ? whole : variable;
  app.display([path, variable.type].filter(Boolean).join(' · '), value);
}

export function closeVariable(session: Debugger, row: VariableRow): void {
  if (row.kind === 'open') toggleVariable(session, row);
  else if (row.parent) session.variables.select(row.parent);
}

export function goToLocation(app: App, session: Debugger): void {
  app.ask('Go to', {
    placeholder: 'a line, file, file:line or function',
    async submit(location) {
      if (/^\d+$/.test(location)) {
        session.source.show(session.source.file, Math.min(Number(location), session.source.lines?.length ?? 1) || 1);
      } else if (location) {
        const found = await session.read<{ file: string; source: { line: number }[] }>('get_source', {
          location,
          lines: 1,
        });
        session.source.show(found.file, found.source[0]?.line ?? 1);
      }
      session.pane = 'source';
    },
  });
}

export function findNext(app: App, { source }: Debugger, direction: 1 | -1): void {
  if (!source.findNext(direction)) app.say(`No line holds "${source.search}".`, true);
}

export function searchSource(app: App, session: Debugger): void {
  app.ask('Search', {
    live(text) {
      session.source.search = text;
    },
    submit: (text) => text && findNext(app, session, 1),
  });
}

export function sendInput(app: App, session: Debugger): void {
  app.ask('Send to stdin', { submit: async (text) => app.say(await call(app, session, 'send_input', { text })) });
}

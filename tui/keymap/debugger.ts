import {
  breakIf,
  closeVariable,
  cursorLocation,
  dropWatch,
  evaluate,
  findNext,
  goToLocation,
  move,
  observeLine,
  openVariable,
  searchSource,
  sendInput,
  setVariable,
  toggleBreakpoint,
  toggleVariable,
} from '../actions/debugging.ts';
import type { App } from '../state/app.ts';
import { type Debugger, PANES, type Pane } from '../state/debugger.ts';
import { type Binding, neighbour, on, type Section } from './binding.ts';

const SIDEWAYS_CELLS = 8;

const open = (app: App) => app.debugger;
const inPane = (pane: Pane) => (app: App) => app.debugger?.pane === pane;

const unless = (allowed: boolean, { view }: Debugger, need: string): string | false =>
  !allowed && `That needs ${need}, and this one is ${view.status}.`;
const unlessStopped = (session: Debugger) => unless(session.view.status === 'stopped', session, 'a stopped session');
/** Keys pressed faster than the target steps wait their turn. */
const unlessMovable = (session: Debugger) => session.moving === 0 && unlessStopped(session);
const unlessSource = ({ source }: Debugger) => !source.lines && 'No source is open: f goes to a file.';

const step = (key: string, tool: string, label: string, hint: string): Binding =>
  on(open, {
    keys: [key],
    label,
    hint,
    changes: true,
    refusal: unlessMovable,
    run: (app, session) => move(app, session, tool),
  });

/** A binding for the row under the cursor, which needs the target to be stopped. */
function onRow<Row>(
  find: (session: Debugger) => Row | undefined,
  binding: Omit<Binding, 'run' | 'refusal'> & { run(app: App, session: Debugger, row: Row): unknown },
): Binding {
  return on(open, {
    ...binding,
    refusal: (session) => unlessStopped(session) || (find(session) === undefined && 'Nothing is selected.'),
    run: (app, session) => binding.run(app, session, find(session) as Row),
  });
}

const variable = ({ variables }: Debugger) => variables.selected;

export const SEARCH: Section = {
  title: 'Source, during a search',
  active: (app) => inPane('source')(app) && app.debugger?.source.search,
  bindings: [
    on(open, {
      keys: ['n', 'N'],
      shown: 'n N',
      label: 'Next or previous match',
      hint: 'match',
      run: (app, session, key) => findNext(app, session, key === 'n' ? 1 : -1),
    }),
    on(open, {
      keys: ['esc'],
      label: 'End the search',
      hint: 'end search',
      run(_, { source }) {
        source.search = '';
      },
    }),
  ],
};

export const SOURCE: Section = {
  title: 'Source',
  active: inPane('source'),
  bindings: [
    on(open, { keys: ['/'], label: 'Search', refusal: unlessSource, run: searchSource }),
    on(open, {
      keys: ['left', 'right'],
      label: 'Scroll sideways',
      run(_, { source }, key) {
        source.column = Math.max(0, source.column + (key === 'left' ? -SIDEWAYS_CELLS : SIDEWAYS_CELLS));
      },
    }),
  ],
};

export const VARIABLES: Section = {
  title: 'Variables',
  active: inPane('variables'),
  bindings: [
    onRow(variable, {
      keys: ['enter', ' '],
      label: 'Open or close, or show the whole value',
      hint: 'open',
      run: openVariable,
    }),
    onRow(variable, {
      keys: ['right'],
      label: 'Open',
      run: (_, session, row) => (row.kind === 'closed' || row.kind === 'more') && toggleVariable(session, row),
    }),
    onRow(variable, {
      keys: ['left'],
      label: 'Close, or go to the parent',
      run: (_, session, row) => closeVariable(session, row),
    }),
    onRow(variable, {
      keys: ['='],
      label: 'Set the value',
      hint: 'set',
      changes: true,
      when: (app) => app.debugger?.variables.selected?.kind !== 'more',
      run: setVariable,
    }),
    onRow(variable, {
      keys: ['backspace', 'delete'],
      label: 'Drop an evaluated expression',
      hint: 'drop',
      when: (app) => app.debugger?.variables.selected?.watch,
      run: (_, session, row) => dropWatch(session, row),
    }),
  ],
};

export const STACK: Section = {
  title: 'Stack',
  active: inPane('stack'),
  bindings: [
    onRow(({ stack }) => stack.selected, {
      keys: ['enter'],
      label: "Show this frame's source and variables",
      hint: 'select',
      run: (_, session, frame) => session.selectFrame(frame),
    }),
  ],
};

export const THREADS: Section = {
  title: 'Goroutines or threads',
  active: inPane('threads'),
  bindings: [
    onRow(({ threads }) => threads.selected, {
      keys: ['enter'],
      label: 'Switch to it',
      hint: 'switch',
      run: (_, session, { id }) => session.selectThread(id),
    }),
  ],
};

export const DEBUGGER: Section = {
  title: 'Debugger',
  active: open,
  bindings: [
    on(open, {
      keys: ['c'],
      label: 'Continue',
      hint: 'continue',
      changes: true,
      refusal: (session) => session.view.status !== 'ready' && unlessMovable(session),
      run: (app, session) => move(app, session, 'continue_execution'),
    }),
    step('n', 'step_next', 'Step over the line', 'next'),
    step('s', 'step_in', 'Step into the call', 'step'),
    step('o', 'step_out', 'Step out of the function', 'out'),
    on(open, {
      keys: ['p'],
      label: 'Pause',
      hint: 'pause',
      changes: true,
      refusal: (session) =>
        session.moving === 0 && unless(session.view.status === 'running', session, 'a running session'),
      run: (app, { id }) => app.feed.call('pause_execution', { session_id: id }),
    }),
    on(open, {
      keys: ['u'],
      label: "Run to the cursor's line",
      changes: true,
      refusal: (session) => unlessMovable(session) || unlessSource(session),
      run: (app, session) => move(app, session, 'continue_execution', { until: cursorLocation(session) }),
    }),
    on(open, {
      keys: ['b'],
      label: "Toggle a breakpoint on the cursor's line",
      hint: 'break',
      changes: true,
      refusal: unlessSource,
      run: toggleBreakpoint,
    }),
    on(open, {
      keys: ['B'],
      label: 'Add a breakpoint with a condition',
      changes: true,
      refusal: unlessSource,
      run: breakIf,
    }),
    on(open, {
      keys: ['O'],
      label: "Observe an expression on the cursor's line",
      changes: true,
      refusal: unlessSource,
      run: observeLine,
    }),
    on(open, {
      keys: ['e'],
      label: 'Evaluate an expression, now and at each stop',
      hint: 'eval',
      refusal: unlessStopped,
      run: evaluate,
    }),
    on(open, { keys: ['i'], label: "Send a line to the program's stdin", changes: true, run: sendInput }),
    on(open, { keys: ['f'], label: 'Go to a line, file or function', run: goToLocation }),
    on(open, { keys: ['.'], label: 'Back to the current line', run: (_, session) => session.showStop() }),
  ],
};

export const PANE_KEYS: Section = {
  title: 'Debugger panes',
  active: open,
  bindings: [
    on(open, {
      keys: ['tab', 'shift+tab'],
      label: 'Next or previous pane',
      hint: 'pane',
      run(_, session, key) {
        session.pane = neighbour(PANES, session.pane, key !== 'tab');
      },
    }),
    on(open, {
      keys: PANES.map((_, index) => String(index + 1)),
      shown: `1-${PANES.length}`,
      label: 'Go to a pane',
      run(_, session, key) {
        session.pane = PANES[Number(key) - 1] as Pane;
      },
    }),
    on(open, {
      keys: ['z'],
      label: 'Enlarge the pane, or restore it',
      hint: 'zoom',
      run(_, session) {
        session.zoomed = !session.zoomed;
      },
    }),
  ],
};

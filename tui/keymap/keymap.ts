// The one keymap: it drives input, the hint strip, help and the manual's table. The first active binding of a key wins.
import { READ_ONLY } from '../actions/commands.ts';
import { isCharacter } from '../screen/keys.ts';
import { type App, type Listing, TABS, type Tab } from '../state/app.ts';
import { always, type Binding, keyName, keysOf, neighbour, type Section } from './binding.ts';
import { DEBUGGER, PANE_KEYS, SEARCH, SOURCE, STACK, THREADS, VARIABLES } from './debugger.ts';
import { CALLS, CLIENTS, LOGS, OBSERVATIONS, SESSION, SESSIONS } from './tabs.ts';
import { atEmptyPrompt, EDITING, INPUT, PROMPT, QUESTION } from './typing.ts';

const ALWAYS: Section = {
  title: 'At any time',
  active: always,
  bindings: [
    { keys: ['ctrl+c'], label: 'Quit', run: (app) => app.host.quit() },
    { keys: ['ctrl+z'], label: 'Suspend', run: (app) => app.host.suspend() },
  ],
};

const moves = (back: string[], forth: string[], label: string, distance: (app: App) => number): Binding => ({
  keys: [...back, ...forth],
  shown: back.map((key, index) => `${keyName(key)} ${keyName(forth[index] as string)}`).join(', '),
  label,
  run: (app, key) => app.focused.move(back.includes(key) ? -distance(app) : distance(app)),
});

const MOVEMENT: Section = {
  title: 'Moving',
  active: always,
  bindings: [
    moves(['up', 'k'], ['down', 'j'], 'Up or down a row', () => 1),
    moves(['pageup'], ['pagedown'], 'Up or down a page', (app) => app.focused.height),
    moves(['g', 'home'], ['G', 'end'], 'To the top or the bottom', () => Number.POSITIVE_INFINITY),
  ],
};

const POPUP: Section = {
  title: 'Help and details',
  active: (app) => app.popup,
  exclusive: always,
  bindings: [
    {
      keys: ['esc', 'enter', 'q', '?'],
      label: 'Close',
      hint: 'close',
      run(app) {
        app.popup = undefined;
      },
    },
    ...MOVEMENT.bindings,
  ],
};

const TAB_KEYS: Section = {
  title: 'Tabs',
  active: (app) => !app.debugger,
  bindings: [
    {
      keys: ['tab', 'shift+tab', 'right', 'left'],
      shown: 'Tab Shift+Tab, → ←',
      label: 'Next or previous tab',
      hint: (app) => app.prompting && 'next tab',
      run: (app, key) => app.show(neighbour(TABS, app.tab, key === 'left' || key === 'shift+tab')),
    },
    {
      keys: TABS.map((_, index) => String(index + 1)),
      shown: `1-${TABS.length}`,
      label: 'Go to a tab',
      run: (app, key) => app.show(TABS[Number(key) - 1] as Tab),
    },
  ],
};

const HELP: Section = {
  title: 'Help',
  active: always,
  exclusive: (app) => app.editor && atEmptyPrompt(app),
  bindings: [
    { keys: ['?'], label: "This view's keys", hint: 'help', run: (app) => app.display('Keys', helpTables(app)) },
  ],
};

const GENERAL: Section = {
  title: 'General',
  active: always,
  bindings: [
    {
      keys: ['/'],
      label: 'Filter the list',
      hint: 'filter',
      refusal: (app) => app.focused.filter === undefined && 'This pane has no filter.',
      run(app) {
        const list = app.focused;
        const live = (text: string): void => {
          list.filter = text;
        };
        app.ask('Filter', { initial: list.filter, live });
      },
    },
    {
      keys: [':'],
      label: "Open the prompt, for a command or a tab's name",
      hint: 'prompt',
      run(app) {
        app.prompting = true;
      },
    },
    {
      keys: ['esc'],
      label: 'Clear the filter, or go back',
      hint: (app) => (app.focused.filter ? 'clear filter' : !!app.debugger && 'back'),
      run(app) {
        if (app.focused.filter) app.focused.filter = '';
        else if (app.debugger?.zoomed) app.debugger.zoomed = false;
        else if (app.debugger) app.show(app.tab);
        else if (app.tab === 'Logs') app.logs.session = '';
      },
    },
    { keys: ['q'], label: 'Quit, unless you are typing', hint: 'quit', run: (app) => app.host.quit() },
  ],
};

const OVERLAYS = [ALWAYS, QUESTION, POPUP];
const VIEWS = [
  SEARCH,
  SOURCE,
  VARIABLES,
  STACK,
  THREADS,
  CALLS,
  DEBUGGER,
  SESSIONS,
  SESSION,
  PANE_KEYS,
  CLIENTS,
  LOGS,
  OBSERVATIONS,
];
const UNDER_OVERLAYS = [INPUT, PROMPT, EDITING, TAB_KEYS, HELP, ...VIEWS, GENERAL, MOVEMENT];

function activeAmong(sections: Section[], app: App): Section[] {
  const active = sections.filter((section) => section.active(app));
  const last = active.findIndex((section) => section.exclusive?.(app));
  return last < 0 ? active : active.slice(0, last + 1);
}

/** Those that a key would reach now. */
function activeBindings(app: App): Binding[] {
  const taken = new Set<string>();
  return activeAmong([...OVERLAYS, ...UNDER_OVERLAYS], app)
    .flatMap(({ bindings }) => bindings)
    .filter(({ when, keys }) => {
      if ((when && !when(app)) || taken.has(keys[0] as string)) return false;
      for (const key of keys) taken.add(key);
      return true;
    });
}

function refusalOf(binding: Binding, app: App): string | false | undefined {
  return binding.changes && app.host.readOnly ? READ_ONLY : binding.refusal?.(app);
}

export function press(app: App, key: string): void {
  app.message = undefined;
  const binding = activeBindings(app).find(({ keys }) => keys.includes(key));
  const refusal = binding && refusalOf(binding, app);
  if (refusal) app.say(refusal, true);
  else if (binding) app.attempt(() => binding.run(app, key));
  else if (isCharacter(key)) app.editor?.insert(key);
  app.input?.live?.(app.input.editor.text);
}

export function paste(app: App, text: string): void {
  app.editor?.insert(text.trim());
  app.input?.live?.(app.input.editor.text);
}

export interface Hint {
  key: string;
  word: string;
}

/** The commonest keys that would work now. */
export function hints(app: App): Hint[] {
  return activeBindings(app).flatMap((binding) => {
    const { hint, keys, shown } = binding;
    const word = !refusalOf(binding, app) && (typeof hint === 'function' ? hint(app) : hint);
    return word ? [{ key: shown && shown.length <= 3 ? shown : keyName(keys[0] as string), word }] : [];
  });
}

function tableOf(title: string, bindings: Binding[]): Listing {
  return { title, rows: bindings.map((binding) => ({ keys: keysOf(binding), label: binding.label })) };
}

const COMMON = [TAB_KEYS, HELP, GENERAL, MOVEMENT, ALWAYS];

function tables(sections: Section[], offered: (binding: Binding) => boolean): Listing[] {
  const common = sections.filter((section) => COMMON.includes(section)).flatMap(({ bindings }) => bindings);
  const own = sections.filter((section) => !COMMON.includes(section));
  return [...own.map(({ title, bindings }) => tableOf(title, bindings.filter(offered))), tableOf('General', common)];
}

function helpTables(app: App): Listing[] {
  const sections = [...UNDER_OVERLAYS.filter((section) => section.active(app)), ALWAYS];
  const offered = ({ changes }: Binding): boolean => !(changes && app.host.readOnly);
  return tables(sections, offered).filter(({ rows }) => rows.length > 0);
}

/** Every key, for the manual. */
export function allKeyTables(): Listing[] {
  const tabs = [SESSIONS, SESSION, CLIENTS, CALLS, LOGS, OBSERVATIONS];
  const panes = [DEBUGGER, PANE_KEYS];
  const sections = new Set([...tabs, ...panes, ...VIEWS, ...UNDER_OVERLAYS, QUESTION, ALWAYS]);
  return tables([...sections], always);
}

import type { App } from '../state/app.ts';

export interface Binding {
  keys: string[];
  /** How help and the manual write the keys, where listing them all would be long. */
  shown?: string;
  /** For help and the manual. */
  label: string;
  /** A word for the strip at the foot of the screen. The commonest keys have one. */
  hint?: string | ((app: App) => string | false);
  /** It changes a target, so a read-only console refuses it. */
  changes?: true;
  /** While this is false the binding does not exist, and the key goes to the next section. */
  when?(app: App): unknown;
  /** Why it cannot be used just now. */
  refusal?(app: App): string | false | undefined;
  run(app: App, key: string): unknown;
}

/** The keys of one view or pane. */
export interface Section {
  title: string;
  active(app: App): unknown;
  /** No later section gets keys while this one is active. */
  exclusive?(app: App): unknown;
  bindings: Binding[];
}

export const always = (): boolean => true;

/** A binding that acts on something selected, and says so when there is nothing. */
export function on<Subject>(
  find: (app: App) => Subject | undefined,
  binding: Omit<Binding, 'run' | 'refusal'> & {
    refusal?(subject: Subject, app: App): string | false | undefined;
    run(app: App, subject: Subject, key: string): unknown;
  },
): Binding {
  return {
    ...binding,
    refusal(app) {
      const subject = find(app);
      return subject === undefined ? 'Nothing is selected.' : binding.refusal?.(subject, app);
    },
    run: (app, key) => binding.run(app, find(app) as Subject, key),
  };
}

/** The item after this one, or with `back` the one before, going round at the ends. */
export function neighbour<Item>(items: readonly Item[], item: Item, back: boolean): Item {
  return items.at((items.indexOf(item) + (back ? -1 : 1)) % items.length) as Item;
}

const NAMES: Record<string, string> = {
  up: '↑',
  down: '↓',
  left: '←',
  right: '→',
  ' ': 'Space',
  pageup: 'PgUp',
  pagedown: 'PgDn',
};

export function keyName(key: string): string {
  return NAMES[key] ?? (key.length === 1 ? key : key.replace(/\b[a-z]/g, (letter) => letter.toUpperCase()));
}

export const keysOf = ({ keys, shown }: Binding): string => shown ?? keys.map(keyName).join(' ');

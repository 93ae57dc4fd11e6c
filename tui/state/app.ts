import type { CallRecord, ClientRecord } from '../../actors/router.ts';
import { DebugError, messageOf } from '../../src/errors.ts';
import type { Overview, SessionRow } from '../../src/hub/views.ts';
import type { LivePoint } from '../../src/observe/live.ts';
import { callList } from './calls.ts';
import { Debugger } from './debugger.ts';
import { Editor } from './editor.ts';
import type { Feed } from './feed.ts';
import { List, type Movable, matches, Scroll } from './lists.ts';
import { Logs } from './logs.ts';
import { Prompt } from './prompt.ts';
import { SessionList } from './sessions.ts';

export const TABS = ['Dashboard', 'Sessions', 'Clients', 'Commands', 'Logs', 'Observations'] as const;
export type Tab = (typeof TABS)[number];

export type Point = Overview['tasks'][number] & { detail: LivePoint };

/** What the console needs from the process around it. */
export interface Host {
  home: string;
  readOnly: boolean;
  /** Something other than a key has changed what should be on screen. */
  redraw(): void;
  copy(text: string): void;
  suspend(): void;
  quit(): void;
}

/** A line of text that is being asked for at the foot of the screen. */
export interface Input {
  label: string;
  editor: Editor;
  placeholder?: string;
  /** Called as it is typed, and with nothing if it is cancelled. */
  live?(text: string): void;
  submit?(text: string): unknown;
}

/** Keys or verbs, with what each does. */
export interface Listing {
  title: string;
  rows: { keys: string; label: string }[];
}

/** Shown over the view. */
export interface Popup {
  title: string;
  content: string | Listing[];
  scroll: Scroll;
}

const MESSAGE_MS = 5000;
const LOG_POLL_MS = 100;

/** All that the console shows. Keys change it, and the views only draw it. */
export class App {
  tab: Tab = 'Dashboard';
  /** Open over the tab. */
  debugger: Debugger | undefined;
  popup: Popup | undefined;
  input: Input | undefined;
  question: { text: string; yes(): unknown } | undefined;
  message: { text: string; failed: boolean; until: number } | undefined;
  /** Keys go to the prompt: on the Commands tab, or at the foot of any other view after `:`. */
  prompting = false;
  readonly sessions = new SessionList(() => this.overview.sessions);
  readonly clients = new List<ClientRecord>({
    rows: (filter) =>
      this.overview.clients.filter(({ id, name, transport, directory }) =>
        matches(filter, () => [id, name, transport, directory].join(' ')),
      ),
    key: ({ id }) => id,
    filterable: true,
  });
  readonly points = new List<Point>({
    rows: (filter) =>
      this.overview.tasks
        .filter((task): task is Point => task.kind === 'observation')
        .filter(({ label, status, detail: { session, location, group, expressions } }) =>
          matches(filter, () =>
            [label, status, session, location, group, ...expressions.map(({ name }) => name)].join(' '),
          ),
        ),
    key: ({ id }) => id,
    filterable: true,
  });
  readonly calls: List<CallRecord> = callList(() => this.feed.calls);
  readonly logs: Logs;
  readonly prompt: Prompt;

  constructor(
    readonly feed: Feed,
    readonly host: Host,
  ) {
    this.logs = new Logs(host.home);
    this.prompt = new Prompt(feed, host.home, host.redraw);
  }

  /** Keeps it up to date from now on. */
  start(): void {
    void this.feed.follow({
      updated: () => this.updated(),
      failed: (error) => this.fail(error),
      reconnected: () => {
        [this.debugger, this.question] = [undefined, undefined];
        this.say('The daemon ended, and its sessions with it. This is a new one.');
      },
    });
    setInterval(() => {
      this.attempt(() => this.logs.poll() && this.tab === 'Logs' && this.host.redraw());
    }, LOG_POLL_MS);
  }

  get overview(): Overview {
    return this.feed.overview;
  }

  get onCommands(): boolean {
    return this.tab === 'Commands' && !this.debugger;
  }

  /** What the movement keys move. */
  get focused(): Movable {
    const { sessions, clients, calls, logs, points, prompt } = this;
    const lists = { Dashboard: sessions, Sessions: sessions, Clients: clients, Logs: logs, Observations: points };
    if (this.popup || this.debugger) return this.popup?.scroll ?? (this.debugger as Debugger).focused;
    return this.tab === 'Commands' ? (this.prompting ? prompt.scroll : calls) : lists[this.tab];
  }

  /** What typed characters go into. */
  get editor(): Editor | undefined {
    if (this.question || this.popup) return undefined;
    return this.input?.editor ?? (this.prompting ? this.prompt.editor : undefined);
  }

  /** The session that keys act on. */
  get session(): SessionRow | undefined {
    return this.debugger?.view ?? this.sessions.selected;
  }

  show(tab: Tab): void {
    [this.tab, this.debugger, this.prompting] = [tab, undefined, tab === 'Commands'];
    this.logs.rest();
  }

  open(id: string | undefined): void {
    const row = this.overview.sessions.find((session) => session.id === id);
    if (!row) throw new DebugError('session_not_found', `${id} has gone`, '');
    this.debugger = new Debugger(this.feed, row, this.host.redraw);
    [this.prompt.lastSession, this.prompting] = [id, false];
  }

  ask(label: string, options: Omit<Input, 'label' | 'editor'> & { initial?: string }): void {
    this.input = { label, editor: new Editor(options.initial), ...options };
  }

  confirm(text: string, yes: () => unknown): void {
    this.question = { text, yes };
  }

  display(title: string, content: Popup['content']): void {
    this.popup = { title, content, scroll: new Scroll() };
  }

  say(text: string, failed = false): void {
    this.message = { text, failed, until: Date.now() + (failed ? 3 : 1) * MESSAGE_MS };
    this.host.redraw();
  }

  /** Runs what a key asked for. A failure becomes a message. */
  attempt(action: () => unknown): void {
    try {
      const outcome = action();
      if (outcome instanceof Promise) outcome.then(this.host.redraw, (error: unknown) => this.fail(error));
    } catch (error) {
      this.fail(error);
    }
  }

  /** The next step in an error is worded for agents, and a person here has the keys in view. */
  private fail(error: unknown): void {
    const forPeople = error instanceof DebugError && /^adapter_(missing|failed)$/.test(error.code);
    this.say(forPeople ? error.message : messageOf(error), true);
  }

  private updated(): void {
    if (this.message && Date.now() > this.message.until) this.message = undefined;
    const { id, created } = this.debugger?.view ?? {};
    // A new session may have taken its name already.
    if (id && !this.overview.sessions.some((session) => session.id === id && session.created === created)) {
      this.debugger = undefined;
      this.say(`${id} has ended.`);
    }
    this.debugger?.refresh();
    this.host.redraw();
  }
}

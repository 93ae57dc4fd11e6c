import { type Command, completeCommand, parseCommand, usageError } from '../../src/cli/verbs.ts';
import { ConfigFile } from '../../src/config/config.ts';
import { DebugError, toDebugError } from '../../src/errors.ts';
import { Redactor } from '../../src/safety/redactor.ts';
import { findTool } from '../../src/tools/table.ts';
import type { Effect } from '../../src/tools/tool.ts';
import { Editor } from './editor.ts';
import type { Feed } from './feed.ts';
import { Scroll } from './lists.ts';
import { PromptHistory } from './prompt-history.ts';

/** A line that was entered, and what came of it. */
export interface Exchange {
  line: string;
  /** The reply, or while `pending` the latest word of progress. */
  text: string;
  pending?: AbortController;
  failed?: boolean;
}

const EXCHANGES_KEPT = 50;
const STARTS_A_SESSION = /^(start_debugging|create_debug_session|launch_program|attach_to_process|compare_runs)$/;

export function effectOf({ tool, args }: Command): Effect {
  const definition = findTool(tool);
  return definition.effectOf?.(args) ?? definition.effect;
}

/** Whether the tool acts on a session that already exists. */
export function takesSession(tool: string): boolean {
  return !STARTS_A_SESSION.test(tool) && 'session_id' in findTool(tool).input;
}

/** The command prompt: what is being typed, what was typed before, and the replies. */
export class Prompt {
  readonly editor = new Editor();
  readonly scroll = new Scroll(true);
  exchanges: Exchange[] = [];
  /** The session that was last opened or started here. */
  lastSession: string | undefined;
  private readonly history: PromptHistory;
  private readonly config: ConfigFile;
  private cycle: { options: string[]; index: number } | undefined;

  constructor(
    private readonly feed: Feed,
    home: string,
    private readonly changed: () => void,
  ) {
    this.history = new PromptHistory(home);
    this.config = new ConfigFile(home);
  }

  get redactor(): Redactor {
    return new Redactor(this.config.readOrLastGood().secrets);
  }

  /** Where a command that names no session goes. */
  get target(): string | undefined {
    return this.feed.overview.sessions.find(({ id }) => id === this.lastSession)?.id;
  }

  /** Whole lines that what is typed could become. */
  get completions(): string[] {
    const { text } = this.editor;
    if (this.cycle?.options[this.cycle.index] === text) return this.cycle.options;
    return text.trim() ? completeCommand(text) : [];
  }

  /** Fills in what the completions share; after that, goes through them. */
  complete(): void {
    const options = this.completions;
    const shared = options.reduce(sharedStart, options[0] ?? '');
    if (shared.length > this.editor.text.length) this.editor.set(shared);
    else if (options.length > 0) {
      this.cycle = { options, index: (options.indexOf(this.editor.text) + 1) % options.length };
      this.editor.set(options[this.cycle.index] as string);
    }
  }

  recall(direction: 1 | -1): void {
    this.editor.set(this.history.recall(this.editor.text, direction));
  }

  /** Throws a DebugError if the line is no command. */
  parse(line: string): Command {
    const { tool, args } = parseCommand(line);
    if (typeof args !== 'object' || Array.isArray(args))
      throw usageError('"args" is not an object', 'Write "args": {}.');
    // A point's id is enough to find it, in whichever session.
    const namesPoint = tool.endsWith('_observations') && args?.id !== undefined;
    const session_id = takesSession(tool) && !namesPoint ? this.target : undefined;
    return { tool, args: { session_id, ...args } };
  }

  /**
   * A line that may hold a secret is not written down at all: with its secret masked, running it again would do harm.
   * Nor is one that is no command, or input for the program, since neither has a name to judge it by.
   */
  remember(line: string, command: Command | undefined): void {
    const { redactor } = this;
    const harmless = !!command && command.tool !== 'send_input' && !redactor.isSecret(line);
    this.history.add(line, harmless && redactor.text(line) === line);
  }

  /** Adds the line to the transcript, with the reply to the command or the reason why there is none. */
  async run(line: string, command: Command | DebugError): Promise<Exchange> {
    const pending = new AbortController();
    const exchange: Exchange = { line, text: '', pending };
    this.exchanges = [...this.exchanges.slice(1 - EXCHANGES_KEPT), exchange];
    this.scroll.move(Number.POSITIVE_INFINITY);
    const progress = (text: string): void => {
      exchange.text = text;
      this.changed();
    };
    try {
      if (command instanceof DebugError) throw command;
      const reply = await this.feed.request('call', command, { signal: pending.signal, progress });
      Object.assign(exchange, { text: reply.text, failed: !reply.ok });
      if (reply.ok && 'session_id' in reply.result) this.aimAt(String(reply.result.session_id));
    } catch (error) {
      Object.assign(exchange, { text: toDebugError(error).message, failed: true });
    }
    exchange.pending = undefined;
    return exchange;
  }

  private aimAt(id: string): void {
    this.lastSession = id.includes('/') ? id : `${this.feed.overview.you}/${id}`;
  }
}

function sharedStart(a: string, b: string): string {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return a.slice(0, length);
}

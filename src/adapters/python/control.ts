import type { DebugProtocol as P } from '@vscode/debugprotocol';
import type { DapClient } from '../../dap/client.ts';
import { DapControl, type DapControlOptions } from '../../dap/control.ts';
import { Refusal } from '../../dap/pending.ts';
import { DebugError } from '../../errors.ts';
import type { StartContext } from '../adapter.ts';
import type { Binding, LineSite, RawStop, StepKind } from '../control.ts';
import type { Helper, News } from './helper.ts';
import { firstStatementLine } from './symbols.ts';

/** After this long, threads that have not paused are taken to be blocked in a call. */
const BLOCKED_AFTER_MS = 250;

export class PythonControl extends DapControl {
  /** The core has been told of a stop and has not moved the target since. */
  private held = false;
  private pauseTimer: NodeJS.Timeout | undefined;
  private readonly libraryFiles = new Set<string>();

  constructor(
    client: DapClient,
    context: StartContext,
    options: DapControlOptions,
    private readonly helper: Helper,
    private readonly pauseAtStart: boolean,
  ) {
    super(client, context, options);
  }

  /** Libraries run untraced, and so at full speed, except while one holds a breakpoint. */
  override async setLineBreakpoints(file: string, sites: LineSite[]): Promise<Binding[]> {
    const moved = sites.map((site) => ({ ...site, line: firstStatementLine(file, site.line) }));
    const bindings = await super.setLineBreakpoints(file, moved);
    if (bindings.some(({ message }) => message?.includes('excluded by filters'))) {
      this.libraryFiles.add(file);
      await this.helper.call('traceLibraries', { on: true });
      return super.setLineBreakpoints(file, moved);
    }
    if (sites.length === 0 && this.libraryFiles.delete(file) && this.libraryFiles.size === 0)
      await this.helper.call('traceLibraries', { on: false });
    return bindings;
  }

  override async run(): Promise<void> {
    await super.run();
    if (this.pauseAtStart) await this.pause();
  }

  override resume(threadId: number): Promise<void> {
    return this.move(threadId);
  }

  override step(kind: StepKind, threadId: number): Promise<void> {
    return this.move(threadId, kind);
  }

  override async pause(threadId?: number): Promise<void> {
    await super.pause(threadId);
    if (this.held || this.pauseTimer) return;
    this.pauseTimer = setTimeout(() => {
      this.whileConnected(async () => {
        const [main = 1] = await this.helper.call('threads', {});
        if (this.pauseTimer) this.announce({ reason: 'pause', threadId: threadId ?? main, hits: [] });
      });
    }, BLOCKED_AFTER_MS).unref();
  }

  /** A stop that comes while another is held is found by the next move. One that is already over brings no news. */
  protected override async onStopped(event: P.StoppedEvent['body']): Promise<void> {
    if (this.held) return;
    const news = await this.helper.call('news', { announced: event.threadId }).catch(ignoreIfGone);
    if (news?.length) this.announce(this.toStop(news, await this.describeStop(event)));
  }

  protected override toBinding(breakpoint: P.Breakpoint): Binding {
    const binding = super.toBinding(breakpoint);
    return /does not exist|invalid line/.test(binding.message ?? '') ? { ...binding, state: 'rejected' } : binding;
  }

  private async move(thread_id: number, step?: StepKind): Promise<void> {
    this.held = false;
    const news = await this.helper.call('move', { thread_id, step }).catch(ignoreIfGone);
    if (news?.length) this.announce(this.toStop(news));
  }

  private toStop(news: News[], announced?: RawStop): RawStop {
    const hits = news.filter(({ hit }) => hit).map(({ threadId }) => ({ threadId }));
    const crash = news.find(({ exception }) => exception && !exception.harmless);
    if (crash?.exception) {
      const { type, text } = crash.exception;
      const message = text ? `${type}: ${text}` : type;
      return { reason: 'exception', threadId: crash.threadId, hits, title: 'exception', message };
    }
    const { threadId } = announced ?? (news[0] as News);
    if (!announced || announced.reason === 'exception') return { reason: 'internal', threadId, hits };
    const unlisted = announced.hits.filter((hit) => !hits.some((other) => other.threadId === hit.threadId));
    return { ...announced, hits: [...hits, ...unlisted.map((hit) => ({ threadId: hit.threadId }))] };
  }

  private announce(stop: RawStop): void {
    clearTimeout(this.pauseTimer);
    [this.held, this.pauseTimer] = [true, undefined];
    this.context.stopped(stop);
  }

  private whileConnected(job: () => Promise<void>): void {
    this.report(() => job().catch(ignoreIfGone));
  }
}

/** The program can end before it answers, and its exit is then on its way. */
function ignoreIfGone(error: unknown): undefined {
  const gone =
    error instanceof Refusal
      ? /disconnected|No more messages/i.test(error.message)
      : error instanceof DebugError && error.code === 'adapter_failed';
  if (!gone) throw error;
}

import { constants } from 'node:os';
import type { DebugProtocol as P } from '@vscode/debugprotocol';
import type { DapClient } from '../../dap/client.ts';
import { DapControl, type DapControlOptions } from '../../dap/control.ts';
import { DebugError, messageOf } from '../../errors.ts';
import type { StartContext } from '../adapter.ts';
import type { Binding, Exit, RawStop, StepKind } from '../control.ts';
import type { Frame } from '../inspector.ts';
import { evaluationFailed, PREVIEW_CHARS } from '../values.ts';
import { ANY_SCOPE, type EvalScope, type GoValue, Kind, loading, type State, scopeOf } from './api.ts';
import { preview } from './preview.ts';
import type { DelveRpc } from './rpc.ts';
import type { GoSources } from './sources.ts';

const MAIN_GOROUTINE = 1;
const WATCH_WRITES = 2;

export const DELVE_DAP = {
  adapterId: 'go',
  // An empty list would turn these off.
  crashFilters: ['unrecovered-panic', 'runtime-fatal-throw'],
  exceptionKinds: { uncaught: [] },
  reportsBrokenConditions: true,
} satisfies Partial<DapControlOptions>;

/** Delve through DAP alone. */
export class DelveDapControl extends DapControl {
  protected override toBinding(breakpoint: P.Breakpoint): Binding {
    // Delve gives an id to one that waits for a plugin, and none to one that it refuses.
    return {
      ...super.toBinding(breakpoint),
      state: breakpoint.verified ? 'bound' : breakpoint.id ? 'pending' : 'rejected',
    };
  }
}

/** Delve through DAP, with JSON-RPC for what DAP's events leave out. */
export class DelveControl extends DelveDapControl {
  private stepPending = false;
  /** An expression for each watchpoint's memory that holds in any frame. */
  private readonly watched = new Map<number, string>();

  constructor(
    client: DapClient,
    context: StartContext,
    options: DapControlOptions,
    private readonly rpc: DelveRpc,
    private readonly sources: GoSources,
    private readonly leave: (kill: boolean) => Promise<void>,
  ) {
    super(client, context, options);
  }

  override async resume(threadId: number): Promise<void> {
    await this.dropPendingStep();
    await super.resume(threadId);
  }

  override async step(kind: StepKind, threadId: number): Promise<void> {
    await this.dropPendingStep();
    await super.step(kind, threadId);
  }

  finishStep(threadId: number): Promise<void> {
    this.stepPending = false;
    return super.resume(threadId);
  }

  override pause(): Promise<void> {
    return super.pause(MAIN_GOROUTINE);
  }

  async watch(frame: Frame, expression: string): Promise<number> {
    const Scope = scopeOf(frame);
    const { type } = await this.read(Scope, expression);
    const { id, addr } = await this.rpc
      .call('CreateWatchpoint', { Scope, Expr: expression, Type: WATCH_WRITES })
      .catch((error: unknown) => {
        if (error instanceof DebugError) throw error;
        throw new DebugError(
          'unsupported',
          `cannot watch ${expression}: ${messageOf(error)}`,
          'The processor watches up to four values of at most 8 bytes; try one field.',
        );
      });
    this.watched.set(id, `*(*${JSON.stringify(type)})(${addr})`);
    return id;
  }

  async unwatch(id: number): Promise<void> {
    if (this.watched.delete(id)) await this.rpc.call('ClearBreakpoint', { Id: id });
  }

  async watchedValue(id: number): Promise<string> {
    // A watched stack variable moves with its stack, and Delve moves the watchpoint with it.
    const now = (await this.rpc.call('ListBreakpoints', {})).Breakpoints.find((breakpoint) => breakpoint.id === id);
    const expression = this.watched.get(id)?.replace(/\(\d+\)$/, `(${now?.addr})`) ?? '';
    return preview(await this.read(ANY_SCOPE, expression), PREVIEW_CHARS);
  }

  /** Closing DAP first keeps its loop from resuming the target while we leave. */
  override async close(kill: boolean): Promise<void> {
    this.client.close();
    await this.leave(kill).catch((error: unknown) =>
      this.context.log.warn({ err: error }, 'could not leave Delve in good order'),
    );
    this.rpc.close();
    await this.options.shutdown();
  }

  protected override async describeStop(event: P.StoppedEvent['body']): Promise<RawStop> {
    const stop = await super.describeStop(event);
    const { State: state } = await this.rpc.call('State', { NonBlocking: true });
    const threads = state.Threads ?? [];
    // DAP names one goroutine, but any number may have reached breakpoints at once.
    const hits = threads.flatMap(({ goroutineID: threadId, breakPoint }) =>
      breakPoint && breakPoint.id > 0 && !breakPoint.continue ? [{ threadId, ids: [breakPoint.id] }] : [],
    );
    hits.sort((a, b) => Number(b.threadId === stop.threadId) - Number(a.threadId === stop.threadId));
    this.stepPending = state.NextInProgress;
    const expiredWatches = state.WatchOutOfScope?.map(({ id }) => id);
    for (const id of expiredWatches ?? []) this.watched.delete(id);
    const common = { ...stop, hits, stepPending: state.NextInProgress, expiredWatches };
    // DAP calls a crash a pause or a breakpoint when one of those comes at the same moment.
    const crashed = threads.find(({ breakPoint }) => DELVE_DAP.crashFilters.includes(breakPoint?.name ?? ''));
    if (crashed)
      return {
        ...common,
        ...(await this.describeCrash(
          crashed.goroutineID,
          crashed.breakPoint?.name === 'unrecovered-panic',
          event.text,
        )),
      };
    if (stop.reason === 'exception') {
      // A condition that cannot be evaluated; the core evaluates it again and says why.
      return hits.length > 0
        ? { ...common, reason: 'breakpoint', message: undefined }
        : { ...common, title: 'error', message: event.text };
    }
    if (stop.reason === 'pause') return { ...common, threadId: this.mostTelling(state) };
    const callReturned = threads.some(({ CallReturn }) => CallReturn);
    return callReturned && stop.reason === 'breakpoint' ? { ...common, reason: 'internal' } : common;
  }

  private async describeCrash(goroutine: number, panic: boolean, text: string | undefined): Promise<Partial<RawStop>> {
    const scope = scopeOf({ threadId: goroutine, index: 0 });
    const found = await this.read(scope, panic ? 'runtime.curg._panic.arg.(data)' : 's').catch(() => undefined);
    const message =
      found?.kind === Kind.string && !found.unreadable
        ? found.value
        : found && !found.unreadable
          ? preview(found, 400)
          : text;
    const deadlock = !panic && (/all goroutines are asleep/.test(message ?? '') || undefined);
    return {
      reason: 'exception',
      title: panic ? 'panic' : 'fatal error',
      message,
      deadlock,
      threadId: deadlock ? MAIN_GOROUTINE : goroutine,
    };
  }

  /** A pause lands on whichever thread was signalled, which is usually idle in the runtime. */
  private mostTelling({ Threads }: State): number {
    return (
      Threads?.find(({ goroutineID, file }) => goroutineID > 0 && this.sources.isUser(file))?.goroutineID ??
      MAIN_GOROUTINE
    );
  }

  protected override async describeExit(exit: Exit): Promise<Exit> {
    // Before 1.27 there is no exited event. The round trip also lets the last of the output arrive.
    const said = await this.rpc
      .call('State', { NonBlocking: true })
      .then(({ State }) => `status ${State.exitStatus}`, messageOf);
    const status = /status (-?\d+)/.exec(said)?.[1];
    const code = exit.code ?? (status === undefined ? undefined : Number(status));
    if (code === undefined || code >= 0) return { code };
    return { signal: Object.entries(constants.signals).find(([, number]) => number === -code)?.[0] ?? String(-code) };
  }

  /** Delve keeps a step that a breakpoint interrupted: it would refuse another step, and a continue would finish it. */
  private async dropPendingStep(): Promise<void> {
    if (this.stepPending) await this.rpc.call('CancelNext', {});
    this.stepPending = false;
  }

  private async read(Scope: EvalScope, Expr: string): Promise<GoValue> {
    return (
      await this.rpc.call('Eval', { Scope, Expr, Cfg: loading({ MaxStringLen: 1000 }) }).catch(evaluationFailed(Expr))
    ).Variable;
  }
}

import { constants } from 'node:os';
import type { DebugProtocol as P } from '@vscode/debugprotocol';
import type { DapClient } from '../../dap/client.ts';
import { DapControl, type DapControlOptions } from '../../dap/control.ts';
import { STACK_HEAD } from '../../debug/stacks.ts';
import { messageOf } from '../../errors.ts';
import type { StartContext } from '../adapter.ts';
import type { Binding, Exit, Hit, LineSite, RawStop, StepKind } from '../control.ts';
import type { Frame } from '../inspector.ts';
import { Kind, type State, scopeOf, stackRequest, topFrameRequest } from './api.ts';
import { preview } from './preview.ts';
import { RepeatedHits } from './repeats.ts';
import type { DelveRpc } from './rpc.ts';
import type { GoSources } from './sources.ts';
import { RETURN_MARK, Watchpoints } from './watchpoints.ts';

const MAIN_GOROUTINE = 1;

export const DELVE_DAP = {
  adapterId: 'go',
  // An empty list would turn these off.
  crashFilters: ['unrecovered-panic', 'runtime-fatal-throw'],
  exceptionKinds: { uncaught: [] },
  reportsBrokenConditions: true,
} satisfies Partial<DapControlOptions>;

/** Delve through DAP alone. */
export class DelveDapControl extends DapControl {
  private everHalted = !this.options.attached;

  /**
   * After attaching to a dynamically linked program, Delve 1.27 takes every pause as a wish to cancel downloads, until
   * the target has once halted. Setting no breakpoints in no file halts it and lets it go again.
   */
  override async pause(threadId?: number): Promise<void> {
    if (!this.everHalted) await this.client.request('setBreakpoints', { source: { path: '?' }, breakpoints: [] });
    this.everHalted = true;
    await super.pause(threadId);
  }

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
  /** Threads that Delve will have to step off a breakpoint, or off the end of a step. */
  private onBreakpoints: number[] = [];
  private readonly sites = new Map<string, LineSite[]>();
  private readonly watchpoints: Watchpoints;
  private readonly repeats: RepeatedHits;

  constructor(
    client: DapClient,
    context: StartContext,
    options: DapControlOptions,
    private readonly rpc: DelveRpc,
    private readonly sources: GoSources,
    private readonly leave: (kill: boolean) => Promise<void>,
  ) {
    super(client, context, options);
    this.watchpoints = new Watchpoints(rpc);
    this.repeats = new RepeatedHits(rpc);
  }

  override run(): Promise<void> {
    this.repeats.resuming();
    return super.run();
  }

  override async resume(threadId: number): Promise<void> {
    this.repeats.resuming();
    await this.dropPendingStep();
    await (this.watchpoints.any && this.onBreakpoints.length > 0
      ? this.stepOffBreakpoints(threadId)
      : super.resume(threadId));
  }

  /** A step leaves a breakpoint at every line, so it runs unwatched; the core compares values when it ends. */
  override async step(kind: StepKind, threadId: number): Promise<void> {
    this.repeats.resuming();
    await this.dropPendingStep();
    await this.watchpoints.disarm();
    await super.step(kind, threadId);
  }

  async finishStep(threadId: number): Promise<void> {
    this.stepPending = false;
    await this.watchpoints.disarm();
    await super.resume(threadId);
  }

  /** While anything is watched, Delve gets no conditions: it would leave a false one by itself. The core tests them too. */
  override setLineBreakpoints(file: string, sites: LineSite[]): Promise<Binding[]> {
    this.sites.set(file, sites);
    const sent = this.watchpoints.any ? sites.map(({ line }) => ({ line })) : sites;
    return this.repeats.halting(super.setLineBreakpoints(file, sent));
  }

  /**
   * When Delve leaves a breakpoint whose instruction writes a watched value, it misses the write, takes the next
   * breakpoint for it, and resumes in the middle of an instruction. So we take that one instruction with nothing watched.
   */
  private async stepOffBreakpoints(threadId: number): Promise<void> {
    await this.watchpoints.disarm();
    const { Breakpoints } = await this.rpc.call('ListBreakpoints', {});
    const hits: Hit[] = [];
    for (const threadID of this.onBreakpoints.splice(0)) {
      await this.rpc.call('Command', { name: 'switchThread', threadID });
      const { pc = 0, goroutineID = 0 } =
        (await this.rpc.call('Command', { name: 'stepInstruction' })).State.currentThread ?? {};
      const reached = Breakpoints.find(({ id, addrs }) => id > 0 && addrs?.includes(pc));
      if (!reached) continue;
      this.onBreakpoints.push(threadID);
      hits.push({ threadId: goroutineID, ids: [reached.id] });
    }
    this.context.stopped({ reason: 'internal', threadId, hits, expiredWatches: await this.watchpoints.renew() });
  }

  override pause(): Promise<void> {
    return this.repeats.halting(super.pause(MAIN_GOROUTINE));
  }

  async watch(frame: Frame, expression: string): Promise<number> {
    const id = await this.watchpoints.add(frame, expression);
    for (const [file, sites] of this.sites)
      if (sites.some(({ condition }) => condition)) await this.setLineBreakpoints(file, sites);
    return id;
  }

  unwatch(id: number): Promise<void> {
    return this.watchpoints.remove(id);
  }

  watchedValue(id: number): Promise<string> {
    return this.watchpoints.valueOf(id);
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
    const metHalt = event.reason === 'pause' || this.repeats.isHalting;
    // It has to block: while a halt that met this stop is finishing, Delve says only "running", and hits would be lost.
    const asking = this.rpc.call('State', { NonBlocking: false });
    this.rpc.forgetPrefetched();
    if (event.threadId) this.rpc.prefetch('Stacktrace', stackRequest(event.threadId, STACK_HEAD));
    if (event.threadId && event.reason === 'step') this.rpc.prefetch('Stacktrace', topFrameRequest(event.threadId));
    const [stop, { State: state }] = await Promise.all([super.describeStop(event), asking]);
    const threads = state.Threads ?? [];
    const repeated = await this.repeats.among(threads, metHalt);
    // DAP names one goroutine, but any number may have reached breakpoints at once.
    const hits = threads
      .filter((thread) => !repeated.includes(thread))
      .flatMap(({ goroutineID: threadId, breakPoint }) =>
        breakPoint && breakPoint.id > 0 && !breakPoint.continue && !breakPoint.name.startsWith(RETURN_MARK)
          ? [{ threadId, ids: [this.watchpoints.idOf(breakPoint.id)] }]
          : [],
      );
    hits.sort((a, b) => Number(b.threadId === stop.threadId) - Number(a.threadId === stop.threadId));
    this.stepPending = state.NextInProgress;
    this.onBreakpoints = threads
      .filter(({ id, breakPoint }) => breakPoint || (stop.reason === 'step' && id === state.currentThread?.id))
      .map(({ id }) => id);
    const expiredWatches = await this.watchpoints.renew();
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
    if (repeated.length > 0 && hits.length === 0 && stop.reason !== 'step') return { ...common, reason: 'internal' };
    if (stop.reason === 'exception') {
      // A condition that cannot be evaluated; the core evaluates it again and says why.
      return hits.length > 0
        ? { ...common, reason: 'breakpoint', message: undefined }
        : { ...common, title: 'error', message: event.text };
    }
    if (stop.reason === 'pause') return { ...common, threadId: this.mostTelling(state) };
    const ownBusiness = threads.some(
      ({ CallReturn, breakPoint }) => CallReturn || breakPoint?.name.startsWith(RETURN_MARK),
    );
    return ownBusiness && stop.reason === 'breakpoint' ? { ...common, reason: 'internal' } : common;
  }

  private async describeCrash(goroutine: number, panic: boolean, text: string | undefined): Promise<Partial<RawStop>> {
    const scope = scopeOf({ threadId: goroutine, index: 0 });
    const found = await this.rpc
      .evaluate(scope, panic ? 'runtime.curg._panic.arg.(data)' : 's', { MaxStringLen: 1000 })
      .catch(() => undefined);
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
}

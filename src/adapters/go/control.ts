import type { DebugProtocol as P } from '@vscode/debugprotocol';
import type { DapClient } from '../../dap/client.ts';
import type { DapControlOptions } from '../../dap/control.ts';
import { Refusal } from '../../dap/pending.ts';
import { STACK_HEAD } from '../../debug/stacks.ts';
import { messageOf } from '../../errors.ts';
import type { StartContext } from '../adapter.ts';
import type { Binding, Exit, Hit, LineSite, RawStop, StepKind } from '../control.ts';
import type { Frame } from '../inspector.ts';
import { type State, stackRequest, topFrameRequest } from './api.ts';
import { DelveDapControl } from './dap-control.ts';
import { RepeatedHits } from './repeats.ts';
import type { DelveRpc } from './rpc.ts';
import type { GoSources } from './sources.ts';
import { endOfStep, isHit, MAIN_GOROUTINE, refineStop, toExit } from './stops.ts';
import type { Watchpoints } from './watchpoints.ts';

const STEP_COMMANDS = { next: 'next', in: 'step', out: 'stepOut' };
/** The longest that a timer can be: a step takes as long as its line does. */
const NO_DEADLINE_MS = 2 ** 31 - 1;

/** Delve through DAP, with JSON-RPC for what DAP's events leave out. */
export class DelveControl extends DelveDapControl {
  private stepping = false;
  private stepPending = false;
  /** Threads that Delve will have to step off a breakpoint, or off the end of a step. */
  private onBreakpoints: number[] = [];
  private readonly wanted = new Map<string, LineSite[]>();
  private readonly repeats: RepeatedHits;

  constructor(
    client: DapClient,
    context: StartContext,
    options: DapControlOptions,
    private readonly rpc: DelveRpc,
    private readonly sources: GoSources,
    private readonly watchpoints: Watchpoints,
    private readonly leave: (kill: boolean) => Promise<void>,
  ) {
    super(client, context, options);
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

  /**
   * By JSON-RPC, whose one answer has the state that takes DAP three messages and a request more. A step leaves a
   * breakpoint at every line, so it runs unwatched; the core compares values when it ends.
   */
  override async step(kind: StepKind, threadId: number): Promise<void> {
    this.repeats.resuming();
    await this.dropPendingStep();
    await this.watchpoints.disarm();
    if (this.rpc.selectedGoroutine !== threadId)
      await this.rpc.call('Command', { name: 'switchGoroutine', goroutineID: threadId });
    // A loop of steps must not set the target running again behind the back of `close`.
    if (this.context.signal.aborted) return;
    this.stepping = true;
    const answer = this.rpc.call('Command', { name: STEP_COMMANDS[kind] }, NO_DEADLINE_MS);
    this.endStep(answer, threadId).catch(this.context.lost);
  }

  async finishStep(threadId: number): Promise<void> {
    this.stepPending = false;
    await this.watchpoints.disarm();
    await super.resume(threadId);
  }

  /** While anything is watched, Delve gets no conditions: it would leave a false one by itself. The core tests them too. */
  override setLineBreakpoints(file: string, sites: LineSite[]): Promise<Binding[]> {
    this.wanted.set(file, sites);
    const sent = this.watchpoints.any ? sites.map(({ line }) => ({ line })) : sites;
    return this.halting(() => super.setLineBreakpoints(file, sent));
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
    return this.halting(() => super.pause(MAIN_GOROUTINE));
  }

  async watch(frame: Frame, expression: string): Promise<number> {
    const id = await this.watchpoints.add(frame, expression);
    for (const [file, sites] of this.wanted)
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
    this.prefetch(event.threadId, event.reason === 'step');
    const [stop, { State: state }] = await Promise.all([super.describeStop(event), asking]);
    return this.interpret(stop, state, metHalt);
  }

  private async endStep(answer: Promise<{ State: State }>, threadId: number): Promise<void> {
    let [state, failure]: [State | undefined, string | undefined] = [undefined, undefined];
    try {
      state = (await answer).State;
    } catch (error) {
      // A lost connection is reported by the DAP side, which has Delve's last words.
      if (!(error instanceof Refusal)) return;
      failure = error.message;
    } finally {
      this.stepping = false;
    }
    if (state?.exited || /has exited/.test(failure ?? ''))
      return this.context.exited(await this.describeExit({ code: state?.exitStatus }));
    state ??= (await this.rpc.call('State', { NonBlocking: false })).State;
    const stop: RawStop = failure
      ? { reason: 'exception', threadId, hits: [], message: failure }
      : endOfStep(state, threadId);
    this.prefetch(stop.threadId, stop.reason === 'step');
    this.context.stopped(await this.interpret(stop, state, this.repeats.isHalting));
  }

  private prefetch(threadId: number | undefined, withLocals: boolean): void {
    this.rpc.forgetPrefetched();
    if (threadId) this.rpc.prefetch('Stacktrace', stackRequest(threadId, STACK_HEAD));
    if (threadId && withLocals) this.rpc.prefetch('Stacktrace', topFrameRequest(threadId));
  }

  private async interpret(told: RawStop, state: State, metHalt: boolean): Promise<RawStop> {
    const threads = state.Threads ?? [];
    const repeated = await this.repeats.among(threads, metHalt);
    // DAP names one goroutine, but any number may have reached breakpoints at once.
    const hits = threads
      .filter((thread) => isHit(thread) && !repeated.includes(thread))
      .map(({ goroutineID, breakPoint }) => ({
        threadId: goroutineID,
        ids: [this.watchpoints.idOf(breakPoint?.id ?? 0)],
      }))
      .sort((a, b) => Number(b.threadId === told.threadId) - Number(a.threadId === told.threadId));
    this.stepPending = state.NextInProgress;
    this.onBreakpoints = threads
      .filter(({ id, breakPoint }) => breakPoint || (told.reason === 'step' && id === state.currentThread?.id))
      .map(({ id }) => id);
    const onlyRepeats = repeated.length > 0 && hits.length === 0 && told.reason !== 'step';
    const stop = {
      ...told,
      reason: onlyRepeats ? 'internal' : told.reason,
      hits,
      stepPending: state.NextInProgress,
      expiredWatches: await this.watchpoints.renew(),
    };
    return refineStop(this.rpc, stop, threads, (file) => this.sources.isUser(file));
  }

  protected override async describeExit(exit: Exit): Promise<Exit> {
    // Before 1.27 there is no exited event. The round trip also lets the last of the output arrive.
    const said = await this.rpc
      .call('State', { NonBlocking: true })
      .then(({ State }) => `status ${State.exitStatus}`, messageOf);
    const status = /status (-?\d+)/.exec(said)?.[1];
    return toExit(exit.code ?? (status === undefined ? undefined : Number(status)));
  }

  /** A halt by way of DAP must not overtake a step that is on its way by JSON-RPC, whose requests are begun in order. */
  private async halting<T>(request: () => Promise<T>): Promise<T> {
    if (this.stepping) await this.rpc.call('State', { NonBlocking: true }).catch(() => {});
    return this.repeats.halting(request());
  }

  /** Delve keeps a step that a breakpoint interrupted: it would refuse another step, and a continue would finish it. */
  private async dropPendingStep(): Promise<void> {
    if (this.stepPending) await this.rpc.call('CancelNext', {});
    this.stepPending = false;
  }
}

import { setImmediate as pipesRead } from 'node:timers/promises';
import type { DapClient } from '../../dap/client.ts';
import { DapControl, type DapControlOptions } from '../../dap/control.ts';
import { Refusal } from '../../dap/pending.ts';
import { DebugError } from '../../errors.ts';
import { within } from '../../os/within.ts';
import type { StartContext } from '../adapter.ts';
import type { Binding, Exit, FunctionSite, LineSite, RawStop, StepKind } from '../control.ts';
import { SIZES } from '../helper-script.ts';
import type { Frame } from '../inspector.ts';
import type { Helper, ProcessStop, ThreadStop } from './helper.ts';

/** LLDB numbers watchpoints from 1, as it does breakpoints. */
const WATCH_IDS = 1_000_000;
const CRASH_SIGNALS = /^SIG(SEGV|BUS|ILL|FPE|ABRT|SYS|TRAP)$/;
const UNDER_WAY_MS = 2000;
const RECENT_OUTPUT_CHARS = 4000;

export class LldbControl extends DapControl {
  /** A running target can reach a new breakpoint before LLDB has noted it, which then reads as a crash by SIGTRAP. */
  readonly needsHaltForBreakpoints = true;
  private underWay = Promise.resolve();
  private onUnderWay: () => void = () => {};
  private lastStopId = -1;
  /** What the last stop would deliver. LLDB gives the signal that kills a program as its exit code. */
  private lastSignal: ThreadStop | undefined;
  private readonly functionIds = new Map<string, number | undefined>();
  private wasInlined = false;
  private recentOutput = '';

  constructor(
    client: DapClient,
    context: StartContext,
    options: DapControlOptions,
    private readonly helper: Helper,
  ) {
    super(client, context, options);
    client.on('continued', () => this.onUnderWay());
  }

  override resume(threadId: number): Promise<void> {
    this.expectMove();
    return super.resume(threadId);
  }

  override step(kind: StepKind, threadId: number): Promise<void> {
    this.expectMove();
    return super.step(kind, threadId);
  }

  /** LLDB accepts a move before it counts the target as running, and ignores a pause that comes in between. */
  override async pause(threadId?: number): Promise<void> {
    await within(UNDER_WAY_MS, this.underWay);
    await super.pause(threadId);
  }

  private expectMove(): void {
    this.underWay = new Promise((resolve) => {
      this.onUnderWay = resolve;
    });
  }

  override async setLineBreakpoints(file: string, sites: LineSite[]): Promise<Binding[]> {
    const lines = sites.map(({ line }) => ({ line }));
    return this.withConditions(sites, await super.setLineBreakpoints(file, lines));
  }

  override async setFunctionBreakpoints(sites: FunctionSite[]): Promise<Binding[]> {
    const ids = this.functionIds;
    const send = (names: string[]): Promise<Binding[]> => super.setFunctionBreakpoints(names.map((name) => ({ name })));
    const wanted = sites.map(({ name }) => name);
    for (const name of ids.keys()) if (!wanted.includes(name)) ids.delete(name);
    // lldb-dap answers in an order of its own, so they are added one at a time and told apart by their new ids.
    for (const name of wanted.filter((name) => !ids.has(name))) {
      const known = [...ids.values()];
      ids.set(name, (await send([...ids.keys(), name])).find(({ id }) => !known.includes(id))?.id);
    }
    const bindings = await send(wanted);
    const bindingOf = (name: string): Binding =>
      bindings.find(({ id }) => id === ids.get(name)) ?? { state: 'pending' };
    return this.withConditions(sites, wanted.map(bindingOf));
  }

  async watch({ threadId, index }: Frame, expression: string): Promise<number> {
    const id = await this.helper.call('watch', { at: [threadId, index], expression }).catch((error: unknown) => {
      if (!(error instanceof Refusal)) throw error;
      throw new DebugError(
        'unsupported',
        `cannot watch ${expression}: ${error.message}`,
        'The processor watches up to four values of at most 8 bytes; try one field.',
      );
    });
    return WATCH_IDS + id;
  }

  async unwatch(id: number): Promise<void> {
    await this.helper.call('unwatch', { number: id - WATCH_IDS });
  }

  watchedValue(id: number): Promise<string> {
    return this.helper.call('watchedValue', { number: id - WATCH_IDS, sizes: SIZES });
  }

  /** The stop at which a core dump was written. */
  async postMortem(): Promise<RawStop> {
    const stop = (await this.helper.call('stops', {})) as ProcessStop;
    const { threadId = stop.first, signal } = stop.threads.find(({ number }) => number) ?? {};
    return { reason: 'core', threadId, hits: [], message: signal };
  }

  /** There is an event for each thread that has a reason, and they are all one stop. */
  protected override async onStopped(): Promise<void> {
    const stop = await this.helper.call('stops', {});
    if (!stop || stop.stopId === this.lastStopId) return;
    this.lastStopId = stop.stopId;
    this.lastSignal = stop.threads.find(({ signal }) => signal);
    await pipesRead();
    const raw = this.toStop(stop);
    // A step from a frame that is not shown may only have left that frame, so the core must check how far it got.
    const unsure = raw.reason === 'step' && this.wasInlined;
    this.wasInlined = stop.threads.some(({ inlined }) => inlined);
    this.context.stopped(unsure ? { ...raw, reason: 'internal' } : raw);
  }

  protected override async describeExit(exit: Exit): Promise<Exit> {
    await this.helper.call('flush', {}).catch(() => {});
    await pipesRead();
    return exit.code && exit.code === this.lastSignal?.number ? { signal: this.lastSignal.signal } : exit;
  }

  /** Only LLDB's own remarks come this way. */
  protected override onOutput(): void {}

  onProgramOutput(text: string): void {
    this.recentOutput = (this.recentOutput + text).slice(-RECENT_OUTPUT_CHARS);
    this.context.output(text);
  }

  /** Our script tests them, since LLDB's own conditions know no Rust and no C++ containers. */
  private async withConditions(sites: { condition?: string }[], bindings: Binding[]): Promise<Binding[]> {
    const by_id = bindings.flatMap(({ id }, index): [number, string][] =>
      id === undefined ? [] : [[id, sites[index]?.condition ?? '']],
    );
    await this.helper.call('configureBreakpoints', { by_id });
    return bindings;
  }

  private toStop({ first, threads }: ProcessStop): RawStop {
    const ofKind = (wanted: ThreadStop['kind']): ThreadStop[] => threads.filter(({ kind }) => kind === wanted);
    const watchIds = ({ ids = [] }: ThreadStop): number[] => ids.map((id) => WATCH_IDS + id);
    const hits = [
      ...ofKind('breakpoint').map(({ threadId, ids }) => ({ threadId, ids })),
      ...ofKind('watch').map((stop) => ({ threadId: stop.threadId, ids: watchIds(stop) })),
    ];
    const common = { hits, expiredWatches: ofKind('expired').flatMap(watchIds) };
    const crash = threads.find(({ kind, signal = '' }) => /panic|throw|fault/.test(kind) || CRASH_SIGNALS.test(signal));
    if (crash) return { ...common, reason: 'exception', threadId: crash.threadId, ...this.describeCrash(crash) };
    for (const [kind, reason] of [
      ['watch', 'watch'],
      ['expired', 'watch'],
      ['step', 'step'],
      ['breakpoint', 'breakpoint'],
    ] as const) {
      const [stop] = ofKind(kind);
      if (stop) return { ...common, reason, threadId: stop.threadId };
    }
    // Any other signal is the program's own business.
    const signalled = threads.find(({ signal }) => signal && signal !== 'SIGSTOP');
    return { ...common, reason: signalled && threads.length === 1 ? 'internal' : 'pause', threadId: first };
  }

  /** The runtimes print what went wrong just before they stop, and have it nowhere that is easier to read. */
  private describeCrash({ kind, signal, description = '' }: ThreadStop): Pick<RawStop, 'title' | 'message'> {
    const last = (pattern: RegExp): RegExpMatchArray | undefined => [...this.recentOutput.matchAll(pattern)].at(-1);
    if (kind === 'panic') return { title: 'panic', message: last(/panicked at .*:\n(.*)/g)?.[1] };
    if (kind === 'throw') return { title: 'exception', message: description || undefined };
    const thrown =
      signal === 'SIGABRT' && last(/terminate called after throwing an instance of '(.*)'\n(?: +what\(\): +(.*))?/g);
    if (thrown) return { title: 'exception', message: thrown.slice(1).filter(Boolean).join(': ') };
    return { title: signal ?? 'exception', message: description.replace(/^signal \w+:? ?/, '') || undefined };
  }
}

import { messageOf } from '../../errors.ts';
import type { PathMapping } from '../adapter.ts';
import type { Binding, StepKind } from '../control.ts';
import { PathMap } from '../path-map.ts';
import { clip } from '../values.ts';
import { Breakpoints } from './breakpoints.ts';
import type { Cdp } from './cdp.ts';
import type { Paused } from './cdp-types.ts';
import { Evaluator } from './evaluation.ts';
import { Exceptions } from './exceptions.ts';
import { framesOf, type NodeFrame } from './frames.ts';
import { errorHeadline, preview } from './preview.ts';
import { Scripts } from './scripts.ts';
import { type Move, Step } from './step.ts';
import { StepNet } from './step-net.ts';
import { type Reading, Stop } from './stop.ts';
import { Values, whole } from './values.ts';
import { releaseWorkers } from './workers.ts';

const ASYNC_STACK_DEPTH = 16;
/** How long a pause waits for the program's own code to run, before it stops the idle event loop instead. */
const IDLE_AFTER_MS = 100;
const MAX_MOVES_TO_PAUSE = 500;
const MAX_MESSAGE_CHARS = 2000;

export interface StopReport {
  reason: 'breakpoint' | 'step' | 'pause' | 'entry' | 'exception';
  hitIds?: number[];
  title?: string;
  message?: string;
}

export interface DebuggerOptions {
  attached: boolean;
  stopOnEntry: boolean;
  pathMap: PathMapping[];
  callTimeoutMs: number;
  stopped(stop: Stop, report: StopReport): void;
  notice(message: string): void;
  bindingChanged(binding: Binding): void;
}

interface Pausing {
  timer?: NodeJS.Timeout;
  /** Nothing ran for a while. */
  idle: boolean;
  moves: number;
}

type Verdict = Move | (StopReport & { frames?: NodeFrame[] });

/** Moves one Node process, and tells the pauses that the user should see from those that serve the adapter. */
export class NodeDebugger {
  readonly breakpoints: Breakpoints;
  readonly exceptions: Exceptions;
  private readonly reading: Reading;
  private readonly net: StepNet;
  private current?: Paused;
  private step?: Step;
  /** Set from a request to pause until the stop. */
  private pausing?: Pausing;
  private skipsInternals = false;

  constructor(
    private readonly cdp: Cdp,
    private readonly options: DebuggerOptions,
  ) {
    const scripts = new Scripts(cdp, new PathMap(options.pathMap));
    const values = new Values(cdp);
    this.reading = { scripts, values, evaluator: new Evaluator(values, options.callTimeoutMs) };
    this.breakpoints = new Breakpoints(cdp, scripts, options.bindingChanged);
    this.net = new StepNet(cdp, scripts);
    this.exceptions = new Exceptions(cdp, scripts, !options.attached);
    cdp.on('Debugger.paused', (pause) => void this.onPause(pause));
    // Node waits for its debuggers to leave before it exits.
    cdp.on('NodeRuntime.waitingForDisconnect', () => void cdp.close());
    void cdp.closed.then(() => clearInterval(this.pausing?.timer));
  }

  async enable(): Promise<void> {
    await Promise.all([
      this.cdp.send('Debugger.enable'),
      this.cdp.send('NodeRuntime.notifyWhenWaitingForDisconnect', { enabled: true }),
      this.cdp.send('Debugger.setAsyncCallStackDepth', { maxDepth: ASYNC_STACK_DEPTH }),
      this.exceptions.arm(),
      releaseWorkers(this.cdp, this.options.notice),
    ]);
  }

  run(): void {
    this.cdp.tell('Runtime.runIfWaitingForDebugger');
  }

  move(kind?: StepKind): Promise<void> {
    const from = this.current;
    if (!from) throw new Error('the program is running');
    this.step = kind && new Step(kind, from, this.reading.scripts);
    this.current = undefined;
    this.skipInternals(kind !== undefined);
    return this.perform(this.step?.firstMove ?? 'resume', from);
  }

  pause(): void {
    if (this.current || this.pausing) return;
    this.skipInternals(false);
    const pausing: Pausing = { idle: false, moves: 0 };
    this.pausing = pausing;
    // V8 pauses only in running code, so an idle program is given some. It comes from a timer, because a pause in the
    // middle of one of our requests can leave Node's inspector deaf for good.
    const wake = (): void => {
      pausing.idle = true;
      this.cdp.global('void setTimeout(() => {}, 0)').catch(() => {});
      this.cdp.tell('Debugger.pause');
    };
    // A program that does not answer is blocked, not idle.
    const watch = (): void => {
      if (this.pausing === pausing && this.cdp.isOpen) pausing.timer = setInterval(wake, IDLE_AFTER_MS);
    };
    this.cdp.send('Debugger.pause').then(watch, watch);
  }

  /** On for steps alone, or V8 would drop the pauses and exceptions that fall in those modules. */
  private skipInternals(skip: boolean): void {
    if (skip !== this.skipsInternals)
      this.cdp.tell('Debugger.setBlackboxPatterns', { patterns: skip ? ['^node:'] : [] });
    this.skipsInternals = skip;
  }

  private async perform(move: Move, from: Paused): Promise<void> {
    // The step is still worth taking without its net.
    if (this.step && move !== 'resume') await this.net.cover(from).catch(() => {});
    this.cdp.tell(`Debugger.${move}`);
  }

  private async onPause(pause: Paused): Promise<void> {
    // A pause that cannot be judged is shown, never left hidden with the program frozen.
    const judged = await this.judge(pause).catch((error): Verdict => ({ reason: 'pause', message: messageOf(error) }));
    if (!this.cdp.isOpen) return;
    const verdict = this.pausing && typeof judged === 'string' ? this.judgePause(pause) : judged;
    if (typeof verdict === 'string') {
      await this.perform(verdict, pause);
      return;
    }
    const { frames = framesOf(pause, this.reading.scripts), ...report }: Exclude<Verdict, Move> = verdict;
    clearInterval(this.pausing?.timer);
    this.pausing = undefined;
    this.step = undefined;
    this.net.clear();
    this.current = pause;
    this.options.stopped(new Stop(frames, this.reading), report);
  }

  private async judge(pause: Paused): Promise<Verdict> {
    const carryOn = (): Move => this.step?.recover(pause) ?? 'resume';
    if (this.exceptions.caused(pause)) return (await this.judgeException(pause)) ?? carryOn();
    const atEntry = isEntry(pause);
    const held = atEntry || this.breakpoints.gate.holds(pause);
    if (held) await this.breakpoints.sync();
    // V8 goes on from an instrumentation pause to check breakpoints and steps by itself.
    if (pause.reason === 'instrumentation') return 'resume';
    const hits = this.breakpoints.hits(pause, atEntry);
    const hitIds: number[] = [];
    for (const { id, unchecked } of hits) if (!unchecked || (await this.passes(pause, unchecked))) hitIds.push(id);
    if (hitIds.length > 0) return { reason: 'breakpoint', hitIds };
    if (atEntry && this.options.stopOnEntry) return { reason: 'entry' };
    if (held) return carryOn();
    if (this.step) return this.step.next(pause, Boolean(pause.hitBreakpoints?.length)) ?? { reason: 'step' };
    if (pause.hitBreakpoints?.length || this.pausing) return 'resume';
    return { reason: 'breakpoint', message: 'debugger statement' };
  }

  /** A pause in Node's own code, such as its timers, is walked on to the program's. */
  private judgePause(pause: Paused): Verdict {
    const frames = framesOf(pause, this.reading.scripts);
    if (frames.some(({ file, state }) => file && state)) return { reason: 'pause' };
    const { pausing } = this;
    if (pausing && !pausing.idle && ++pausing.moves < MAX_MOVES_TO_PAUSE) {
      pausing.timer?.refresh();
      return 'stepInto';
    }
    const idle = { name: '(idle event loop)', line: 0, user: false, callFrameId: frames[0]?.callFrameId };
    return { reason: 'pause', frames: [idle] };
  }

  private async judgeException(pause: Paused): Promise<Verdict | undefined> {
    const thrown = await this.exceptions.judge(pause);
    if (!thrown) return undefined;
    const { title, error, frames } = thrown;
    const text =
      error.subtype === 'error' ? errorHeadline(error) : (await preview(this.reading.values, whole(error))).text;
    return { reason: 'exception', title, message: clip(text, MAX_MESSAGE_CHARS), frames };
  }

  /** A condition that cannot be evaluated stops the program, so that the fault is seen. */
  private async passes(pause: Paused, condition: string): Promise<boolean> {
    const [top] = framesOf(pause, this.reading.scripts);
    return !top || this.reading.evaluator.test(top, condition).catch(() => true);
  }
}

function isEntry({ reason, data }: Paused): boolean {
  return reason === 'Break on start' || (reason === 'ambiguous' && JSON.stringify(data).includes('Break on start'));
}

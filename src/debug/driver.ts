import type { ConnectionEvent, Stop } from '../../actors/session.ts';
import type { Debuggee } from '../adapters/adapter.ts';
import type { RawStop, StepKind } from '../adapters/control.ts';
import type { Frame } from '../adapters/inspector.ts';
import { DebugError, messageOf } from '../errors.ts';
import { Serial } from '../os/serial.ts';
import { within } from '../os/within.ts';
import type { Probe, Probes, Verdict } from './probes.ts';
import { Stacks } from './stacks.ts';
import { type Move, type StepPlan, Stepping } from './stepping.ts';

export interface DriverHost {
  tell(event: ConnectionEvent): void;
  /** True in safe mode and when nobody attends: whatever happens, the target goes on. */
  neverStops(): boolean;
  /** Watchpoints are not probes: they have no site. */
  judgeWatches(raw: RawStop, topFrame: () => Promise<Frame | undefined>): Promise<Verdict[]>;
  notice(message: string): void;
  haltTimeoutMs: number;
}

/**
 * Sits between the debugger's stops and the session's. Log messages, hit counts, observations, step loops and
 * short halts all stop the target and let it go again, while the session stays `running`.
 */
export class Driver {
  /** Stacks at the last stop, silent or not. */
  stacks: Stacks;
  /** Milliseconds from the news of the last stop until the target was let go, or the stop was published. */
  held = Promise.resolve(0);
  private stepping: Stepping | undefined;
  private until: Probe | undefined;
  private pauseWanted: { threadId?: number } | undefined;
  private jobs: (() => Promise<void>)[] = [];
  /** We asked for a pause that has not come yet. It may come after its purpose is served. */
  private haltInFlight = false;
  /** While these differ the target is halted, and the debugger would ignore a pause. Being loaded counts as a stop. */
  private stopsSeen = 1;
  private stopsResumed = 0;
  private readonly stops = new Serial();

  constructor(
    private readonly debuggee: Debuggee,
    private readonly probes: Probes,
    private readonly host: DriverHost,
  ) {
    this.stacks = new Stacks(debuggee.inspector);
  }

  /** Lets a newly started target go. */
  run(until?: Probe): Promise<void> {
    return this.begin(() => this.debuggee.control.run(), undefined, until);
  }

  resume(threadId: number, until?: Probe): Promise<void> {
    return this.begin(() => this.debuggee.control.resume(threadId), undefined, until);
  }

  async step(kind: StepKind, from: Frame, plan: StepPlan): Promise<void> {
    const stepping = new Stepping(kind, from.threadId, plan, this.debuggee.inspector);
    const move = await stepping.first(this.stacks, from);
    return this.begin(() => this.perform(move, from.threadId), stepping);
  }

  pause(threadId?: number): void {
    this.pauseWanted = { threadId };
    this.requestHalt();
  }

  /** Halts a running target, does the job and lets it carry on with whatever it was doing. */
  async whileHalted<T>(job: () => Promise<T>): Promise<T> {
    let begin!: () => void;
    const begun = new Promise<true>((resolve) => {
      begin = () => resolve(true);
    });
    let result!: Promise<T>;
    const entry = async (): Promise<void> => {
      result = job();
      begin();
      await result.catch(() => {});
    };
    this.jobs.push(entry);
    this.requestHalt();
    if (await within(this.host.haltTimeoutMs, begun)) return result;
    this.jobs = this.jobs.filter((waiting) => waiting !== entry);
    throw new DebugError(
      'timeout',
      `the target did not halt within ${this.host.haltTimeoutMs / 1000} s`,
      'Try again, or restart_session.',
    );
  }

  onStop(raw: RawStop): Promise<void> {
    this.stopsSeen++;
    const began = performance.now();
    const elapsed = (): number => performance.now() - began;
    return this.stops.run(() => {
      const handling = this.handle(raw);
      this.held = handling.then(elapsed, elapsed);
      return handling;
    });
  }

  private async begin(go: () => Promise<void>, stepping?: Stepping, until?: Probe): Promise<void> {
    if (until) await this.probes.add(until);
    [this.stepping, this.until] = [stepping, until];
    // The request goes out first, so that the debugger is at work while the machine changes state.
    const releasing = this.release(go);
    releasing.catch(() => {});
    await new Promise(process.nextTick);
    this.host.tell({ type: 'RESUMED' });
    await releasing;
  }

  private async release(go: () => Promise<void>): Promise<void> {
    const seen = this.stopsSeen;
    await go();
    this.stopsResumed = Math.max(this.stopsResumed, seen);
    if (this.pauseWanted || this.jobs.length > 0) this.requestHalt();
  }

  private requestHalt(): void {
    if (this.stopsSeen > this.stopsResumed) return;
    this.haltInFlight = true;
    // A refusal means that the target has just stopped or ended by itself, and that event is on its way.
    this.debuggee.control.pause(this.pauseWanted?.threadId).catch(() => {});
  }

  private async handle(raw: RawStop): Promise<void> {
    this.stacks = new Stacks(this.debuggee.inspector);
    const asked = raw.reason === 'pause' && this.haltInFlight;
    if (raw.reason === 'pause') this.haltInFlight = false;
    const found = await this.reasonToStop(raw, asked);
    const next = found ?? (await this.stepping?.after(raw, this.stacks)) ?? 'continue';
    const stop = typeof next === 'string' ? undefined : next;
    if (stop && this.host.neverStops()) {
      this.host.notice(
        `passed a stop (${[stop.reason, stop.message].filter(Boolean).join(': ')}): this session never holds its target`,
      );
    }
    await this.runJobs();
    const wanted =
      stop ??
      (this.pauseWanted && this.pauseStop(this.pauseWanted.threadId ?? this.stepping?.threadId ?? raw.threadId));
    if (wanted && !this.host.neverStops()) return this.publish(wanted);
    this.pauseWanted = undefined;
    const move = typeof next === 'string' ? next : 'continue';
    try {
      await this.release(() =>
        this.perform(move, move === 'continue' ? raw.threadId : (this.stepping?.threadId ?? raw.threadId)),
      );
    } catch (error) {
      if (error instanceof DebugError) throw error;
      await this.publish({
        ...this.pauseStop(raw.threadId),
        message: `the debugger could not go on: ${messageOf(error)}`,
      });
    }
  }

  private async reasonToStop(raw: RawStop, askedForHalt: boolean): Promise<Omit<Stop, 'after'> | undefined> {
    const { threadId, message, deadlock } = raw;
    const top = (id: number): Promise<Frame | undefined> => this.stacks.frame(id, 0);
    const { verdicts, foreign } = await this.probes.judge(
      raw.hits.filter(({ ids }) => ids?.length || raw.reason !== 'watch'),
      top,
    );
    verdicts.push(
      ...(await this.host.judgeWatches(raw, () => top(threadId))).map((verdict) => ({ ...verdict, threadId })),
    );
    if (raw.reason === 'exception' || raw.reason === 'core') {
      return { reason: raw.title ?? raw.reason, threadId, breakpointIds: [], message, deadlock, involuntary: true };
    }
    const first = verdicts.find((verdict) => verdict.breakpointId !== undefined) ?? verdicts[0];
    if (first) {
      const together = verdicts.filter((verdict) => verdict.threadId === first.threadId);
      const others = new Set(
        verdicts.filter((verdict) => !together.includes(verdict)).map((verdict) => verdict.threadId),
      );
      const also =
        others.size > 0
          ? `also at a breakpoint: ${this.debuggee.inspector.threadNoun} ${[...others].join(', ')}`
          : undefined;
      return {
        reason: first.reason,
        threadId: first.threadId,
        breakpointIds: together.flatMap(({ breakpointId }) => breakpointId ?? []),
        message: [...together.map((verdict) => verdict.message), also].filter(Boolean).join('\n') || undefined,
        involuntary: first.reason === 'watch',
      };
    }
    if (raw.reason === 'entry') return { reason: 'entry', threadId, breakpointIds: [], involuntary: false };
    if (raw.reason === 'breakpoint' && (foreign || raw.hits.length === 0)) {
      return { reason: 'breakpoint', threadId, breakpointIds: [], message, involuntary: true };
    }
    // Someone else paused it: another client of the debugger, or a signal.
    if (raw.reason === 'pause' && !askedForHalt && raw.hits.length === 0) return this.pauseStop(threadId);
    return undefined;
  }

  private pauseStop(threadId: number): Omit<Stop, 'after'> {
    return { reason: 'pause', threadId, breakpointIds: [], involuntary: true };
  }

  private async runJobs(): Promise<void> {
    for (let job = this.jobs.shift(); job; job = this.jobs.shift()) await job();
  }

  private async publish(stop: Omit<Stop, 'after'>): Promise<void> {
    if (this.until) await this.probes.remove(this.until);
    while (this.jobs.length > 0) await this.runJobs();
    const after = this.stepping?.kind ?? 'continue';
    [this.stepping, this.until, this.pauseWanted] = [undefined, undefined, undefined];
    this.host.tell({ type: 'STOPPED', stop: { ...stop, after } });
  }

  private perform(move: Move, threadId: number): Promise<void> {
    const { control } = this.debuggee;
    if (move === 'finish' && control.finishStep) return control.finishStep(threadId);
    return move === 'continue' || move === 'finish' ? control.resume(threadId) : control.step(move, threadId);
  }
}

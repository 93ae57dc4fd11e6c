import { basename } from 'node:path';
import { type ObservationActor, observationMachine } from '../../actors/observation.ts';
import type { Frame, Inspector } from '../adapters/inspector.ts';
import type { Probe } from '../debug/probes.ts';
import type { Session } from '../debug/session.ts';
import type { Target } from '../debug/target.ts';
import { DebugError, messageOf, toDebugError } from '../errors.ts';
import type { Hub, TaskRow } from '../hub/hub.ts';
import { isFinished } from '../hub/sessions.ts';
import { within } from '../os/within.ts';
import type { LivePoint, PointStatus } from './live.ts';
import { Meter } from './meter.ts';
import { chooser, PauseBudget } from './pacing.ts';
import { conditionHolds, type PointRequest, readHit } from './reading.ts';
import type { Origin, PointInfo } from './records.ts';
import type { Store } from './store.ts';

export interface PointSetting {
  hub: Hub;
  session: Session;
  store: Store;
  origin: Origin;
  request: PointRequest;
  /** As it is before any hit. */
  info: PointInfo;
  /** This point's part of the session's pause budget, from 0 to 1. */
  budgetShare(): number;
  finished(): void;
}

const SETTLE_MS = 2000;

/** An observation point's actor, with the effects that it needs: it plants itself in each run and records its hits. */
export class Point {
  readonly id: number;
  readonly session: Session;
  private readonly actor: ObservationActor;
  private readonly meter: Meter;
  private readonly choose: ReturnType<typeof chooser>;
  private readonly budget: PauseBudget | undefined;
  private readonly facts: PointInfo;
  private readonly unsubscribe: () => void;
  private planting: { target: Target; probe: Probe } | undefined;
  private lastChange: Promise<void> = Promise.resolve();
  private runs = 0;
  private lastTime = 0;
  /** The stop that was last paid for: several threads can hit in one. */
  private paidStop: Promise<number> | undefined;
  /** The shortest time that arming took. It stands in for the part of a stop that passes before we hear of it. */
  private haltMs: number | undefined;
  private announceEvent = (): void => {};
  readonly firstEvent = new Promise<void>((resolve) => {
    this.announceEvent = resolve;
  });

  constructor(readonly setting: PointSetting) {
    const { hub, session, info, budgetShare } = setting;
    [this.id, this.session, this.facts] = [info.id, session, { ...info }];
    this.meter = new Meter(info.expressions);
    this.choose = chooser(info.mode, info.every);
    this.budget = info.pause_budget_percent ? new PauseBudget(budgetShare) : undefined;
    const effects = {
      arm: () => this.arm(),
      disarm: () => this.disarm(),
      reconnect: () => session.launch && isFinished(session) && session.start(session.launch, async () => true),
      finished: (reason: string) => this.finished(reason),
    };
    const input = { effects, ttlMs: info.expires - info.created };
    this.actor = hub.spawnTask('observation', observationMachine, input, () => this.describe());
    const gone = (): void => this.finish('its session ended');
    const subscription = session.actor.subscribe({ next: () => this.follow(), complete: gone, error: gone });
    this.unsubscribe = () => subscription.unsubscribe();
    session.onTarget.add(this.replant);
    if (info.persist) session.tell({ type: 'PIN', by: `point ${this.id}` });
  }

  /** Needs the target halted. Throws if the location or the condition is no good there. */
  async plant(target: Target): Promise<void> {
    if (this.planting?.target === target) return;
    const { location, condition } = this.setting.request;
    const sites = await target.resolve(location);
    const probe: Probe = {
      sites,
      condition: this.testsItself ? undefined : condition,
      onHit: (frame, inspector) => this.onHit(frame, inspector, target),
      onBrokenCondition: (cause) => this.conditionFailed(cause),
    };
    await target.probes.add(probe);
    this.planting = { target, probe };
    this.runs++;
    const [site] = sites;
    if (site?.file && sites.length === 1)
      this.facts.location = `${site.file}:${target.probes.bindingOf(site)?.line ?? site.line}`;
    this.facts.problem = undefined;
    this.meter.planted();
    this.send({ type: 'PLANTED' });
    if (!this.isOpen) await target.probes.remove(probe);
  }

  setEnabled(enabled: boolean): void {
    this.send({ type: enabled ? 'ENABLE' : 'DISABLE' });
  }

  finish(reason: string): void {
    this.send({ type: 'FINISH', reason });
  }

  /** Waits briefly for the target to have what was last asked of it. */
  settled(): Promise<void> {
    return within(SETTLE_MS, this.lastChange);
  }

  info(): PointInfo {
    const { facts, meter } = this;
    return { ...facts, status: facts.ended_because ? 'ended' : this.status, hits: meter.hits, ...meter.pause };
  }

  get lastValues(): string[] | undefined {
    return this.facts.recorded > 0 ? this.meter.expressions.map(({ value = '' }) => value) : undefined;
  }

  get isBudgeted(): boolean {
    return !!this.budget && this.status === 'active';
  }

  private get status(): PointStatus {
    const snapshot = this.actor.getSnapshot();
    if (snapshot.matches({ live: { gate: 'disabled' } })) return 'disabled';
    if (snapshot.matches({ live: { link: 'reconnecting' } })) return 'reconnecting';
    return snapshot.matches({ live: { link: 'planted' } }) ? 'active' : 'waiting';
  }

  /** The debugger tests a condition faster, but it may run code for that, and the pauses for a false one go unpaid. */
  private get testsItself(): boolean {
    return !!this.budget || this.setting.request.safe;
  }

  private get isOpen(): boolean {
    return this.actor.getSnapshot().matches({ live: { gate: 'open' } });
  }

  private describe(): TaskRow {
    const { session, location, mode, every, group, hits, recorded, sampled, pause_ms, pause_percent } = this.info();
    const { rates, expressions } = this.meter;
    const short = location.startsWith('/') && /:\d+$/.test(location) ? basename(location) : location;
    const figures = { hits, recorded, sampled, pause_ms, pause_percent, rates, expressions };
    const detail: LivePoint = { session, location: short, mode, every, group, ...figures };
    const label = `${this.facts.expressions.join(', ')} at ${short}`;
    return { id: String(this.id), owner: this.setting.origin.owner, label, status: this.status, detail };
  }

  private send(event: Parameters<ObservationActor['send']>[0]): void {
    if (this.actor.getSnapshot().status !== 'active') return;
    this.actor.send(event);
    this.setting.store.update(this);
    this.setting.hub.changed();
  }

  private readonly replant = (target: Target): Promise<void> =>
    this.plant(target).catch((error: unknown) => this.complain(`it is not planted: ${toDebugError(error).message}`));

  private follow(): void {
    const { session } = this;
    const { exit, error } = session.facts;
    const over = isFinished(session);
    const reconnect = over && !!this.facts.persist && session.launch?.spec.port !== undefined;
    const unattended = session.actor.getSnapshot().matches({ owner: 'unattended' });
    if (over && !exit && !error) {
      this.finish('its session ended');
    } else if (over && unattended && !reconnect) {
      this.finish('the program ended');
    } else if (reconnect || (this.planting && (over || this.planting.target !== session.target))) {
      this.planting = undefined;
      this.meter.uprooted();
      this.send({ type: 'TARGET_GONE', reconnect });
    }
  }

  private arm(): void {
    const { planting } = this;
    if (!planting) return;
    const { target, probe } = planting;
    const began = performance.now();
    const plant = (): Promise<void> => target.probes.arm(probe);
    const haltFirst = target.debuggee.control.needsHaltForBreakpoints && this.session.state === 'running';
    this.change(
      (haltFirst ? this.session.whileHalted(plant) : plant()).then(() => {
        const took = performance.now() - began;
        this.haltMs = Math.min(this.haltMs ?? took, took);
        if (this.session.state === 'running') this.pay(took);
      }),
    );
  }

  private disarm(): void {
    const { planting } = this;
    if (!planting) return;
    const remove = async (): Promise<void> => {
      if (!this.isOpen && this.session.target === planting.target) await planting.target.probes.remove(planting.probe);
    };
    // A hit whose breakpoint is removed on its way to us looks like a foreign stop, which would hold the target.
    // During a hit the target is halted already, so this costs nothing more.
    this.change(Promise.resolve().then(() => this.session.whileHalted(remove).catch(remove)));
  }

  private change(work: Promise<void>): void {
    // It fails when the target has just gone, and the session reports that.
    this.lastChange = work.catch((error: unknown) => this.session.log.debug({ err: error }, 'point not changed'));
  }

  private async onHit(frame: Frame, inspector: Inspector, target: Target): Promise<undefined> {
    if (!this.isOpen) return;
    const [now, time] = [performance.now(), Date.now()];
    this.meter.hit();
    this.setting.store.update(this);
    const stop = target.driver.held;
    if (stop !== this.paidStop) void stop.then((ms) => this.pay(ms + (this.haltMs ?? 0)));
    this.paidStop = stop;
    const { record, restMs } = (await this.passes(frame, inspector)) ? this.choose(now) : { record: false, restMs: 0 };
    if (record) await this.record(frame, target, time);
    const ms = Math.max(restMs, this.budget?.restAfter(this.meter.meanPauseMs, now) ?? 0);
    if (ms === Number.POSITIVE_INFINITY) {
      this.finish('it has all that it was asked for');
    } else if (ms > 0) {
      this.facts.sampled = true;
      this.send({ type: 'REST', ms: Math.ceil(ms) });
    }
  }

  private async passes(frame: Frame, inspector: Inspector): Promise<boolean> {
    if (!this.testsItself) return true;
    return conditionHolds(this.setting.request, frame, inspector).catch((error: unknown) => {
      if (error instanceof DebugError && error.code !== 'evaluation_failed') throw error;
      return this.conditionFailed(messageOf(error)) ?? false;
    });
  }

  private async record(frame: Frame, target: Target, time: number): Promise<void> {
    const { hub, store, request } = this.setting;
    const { values, stack } = await readHit(request, frame, target, hub.redactor);
    // Events are found by time with a binary search, so a clock that is set back must not show.
    this.lastTime = Math.max(this.lastTime, time);
    const seq = this.facts.recorded + 1;
    if (store.append(this, { seq, time: this.lastTime, run: this.runs, thread_id: frame.threadId, values, stack }))
      this.facts.recorded = seq;
    else this.facts.dropped = (this.facts.dropped ?? 0) + 1;
    this.meter.saw(values);
    this.announceEvent();
    hub.changed();
  }

  private pay(ms: number): void {
    this.meter.paused(ms);
    this.budget?.spend(ms, performance.now());
    this.setting.store.update(this);
  }

  private conditionFailed(cause: string): undefined {
    if (!this.facts.problem) this.complain(`hits are skipped where its condition fails: ${cause}`);
  }

  private complain(problem: string): void {
    const masked = this.setting.hub.redactor.text(problem);
    if (masked !== this.facts.problem) this.session.notices.add(`point ${this.id}: ${masked}`);
    this.facts.problem = masked;
    this.setting.store.update(this);
  }

  private finished(reason: string): void {
    this.facts.ended_because = reason;
    this.meter.uprooted();
    this.unsubscribe();
    this.session.onTarget.delete(this.replant);
    this.setting.store.update(this);
    this.setting.finished();
    if (this.facts.persist) this.session.tell({ type: 'UNPIN', by: `point ${this.id}` });
  }
}

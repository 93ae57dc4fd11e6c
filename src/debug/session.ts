import { dirname, resolve } from 'node:path';
import { ask } from '../../actors/ask.ts';
import {
  isLive,
  type SessionActor,
  type SessionContext,
  type SessionEvent,
  type SessionInput,
  type SessionState,
  stateOf,
  type Ticket,
} from '../../actors/session.ts';
import type { Logger } from '../../logs/logger.ts';
import { isAttach, type TargetSpec } from '../adapters/adapter.ts';
import { DebugError } from '../errors.ts';
import { statOf } from '../os/files.ts';
import type { Redactor } from '../safety/redactor.ts';
import type { Workplace } from '../workplace.ts';
import { Breakpoints } from './breakpoints.ts';
import { Connection, type Opening } from './connection.ts';
import { Notices } from './notices.ts';
import { OutputBuffer } from './output.ts';
import { Pause } from './pause.ts';
import type { Target } from './target.ts';
import { newViewer, type Viewer } from './viewer.ts';

/** What a session needs from the system around it. */
export interface SessionHost {
  spawn(input: SessionInput): SessionActor;
  dismiss(): void;
  startChild(name: string, start: Opening['start']): void;
  redactor(): Redactor;
}

/** What was started, kept for a restart. */
export interface Launch {
  spec: TargetSpec;
  language: string;
  /** The program, pid or address, as lists show it. */
  label: string;
  start: Opening['start'];
}

const MAX_VIEWERS = 32;

/** A session actor, with the things that outlive any one run: breakpoints, output and what each client has seen. */
export class Session {
  readonly fullId: string;
  readonly actor: SessionActor;
  readonly log: Logger;
  readonly output = new OutputBuffer();
  readonly notices = new Notices();
  readonly breakpoints: Breakpoints;
  /** Called with each new run, halted and before it is let go. Observation points plant themselves here. */
  readonly onTarget = new Set<(target: Target) => Promise<void>>();
  readonly children = new Set<Session>();
  readonly createdAt = Date.now();
  launch: Launch | undefined;
  /** Observe only. Once on, it stays on. */
  safeMode = false;
  /** What a starting session is busy with. */
  activity = '';
  /** Where the current run's output begins. */
  runOutputStart = 0;
  /** Reports that the last run printed, condensed. */
  findings: string[] = [];
  private connection: Connection | undefined;
  private lastPause: Pause | undefined;
  private readonly frameIds = { last: 0 };
  private readonly viewers = new Map<string, Viewer>();

  constructor(
    readonly owner: string,
    readonly id: string,
    public place: Workplace,
    private readonly host: SessionHost,
  ) {
    this.fullId = `${owner}/${id}`;
    this.log = place.log.child({ session: this.fullId });
    this.breakpoints = new Breakpoints({
      target: () => this.target,
      redactor: host.redactor,
      output: (text) => this.output.append(text),
      notice: (message) => this.notices.add(message),
    });
    const idleSeconds = place.config.attached_idle_resume_s;
    this.actor = host.spawn({
      graceMs: place.config.client_grace_s * 1000,
      idleMs: idleSeconds * 1000,
      effects: {
        dismiss: host.dismiss,
        resumeIdle: () => {
          this.notices.add(`the attached target was resumed after ${idleSeconds} s stopped with no call`);
          this.inBackground(this.letGo());
        },
        leaveUnattended: () => {
          const removal = this.whileHalted(() => this.breakpoints.remove(this.breakpoints.list().map(({ id }) => id)));
          this.inBackground(removal.then(() => this.letGo()));
        },
      },
    });
  }

  get state(): SessionState {
    return stateOf(this.actor.getSnapshot());
  }

  get facts(): SessionContext {
    return this.actor.getSnapshot().context;
  }

  get target(): Target | undefined {
    return this.connection?.target;
  }

  get neverStops(): boolean {
    return this.safeMode || (this.actor.getSnapshot().matches({ owner: 'unattended' }) && !this.facts.heldBy);
  }

  /** Folders that relative source paths start from: the owner's, then the program's. */
  get roots(): [string, ...string[]] {
    const { program, workingDir } = this.launch?.spec ?? {};
    const path = program && resolve(this.place.cwd, program);
    const stats = path ? statOf(path) : undefined;
    return [
      this.place.cwd,
      ...(workingDir ? [workingDir] : []),
      ...(path && stats ? [stats.isDirectory() ? path : dirname(path)] : []),
    ];
  }

  /** The current stop. Undefined in any other state. */
  get pause(): Pause | undefined {
    const { stop } = this.facts;
    if (!stop || !this.target) return undefined;
    if (this.lastPause?.stop !== stop)
      this.lastPause = new Pause(stop, this.target.debuggee.inspector, this.target.driver.stacks, this.frameIds);
    return this.lastPause;
  }

  tell(event: SessionEvent): void {
    if (this.actor.getSnapshot().status === 'active') this.actor.send(event);
  }

  viewer(client: string): Viewer {
    const viewer = this.viewers.get(client) ?? newViewer();
    this.viewers.delete(client);
    this.viewers.set(client, viewer);
    if (this.viewers.size > MAX_VIEWERS) this.viewers.delete(this.viewers.keys().next().value as string);
    return viewer;
  }

  /** Starts a run, ending any that is under way. The outcome shows in the machine. */
  start(launch: Launch, configure: Opening['configure']): void {
    const previous = this.connection?.close() ?? Promise.resolve();
    Object.assign(this, { launch, activity: '', findings: [], runOutputStart: this.output.end });
    for (const viewer of this.viewers.values()) Object.assign(viewer, { shown: undefined, output: this.output.end });
    this.tell({
      type: 'START',
      attached: isAttach(launch.spec),
      connect: (tell) => {
        const connection = new Connection(this, tell);
        this.connection = connection;
        void connection.open({ start: launch.start, configure }, previous);
        return () => {
          void connection.close();
          for (const child of this.children) child.host.dismiss();
        };
      },
    });
  }

  /** Lets a configured target go, as far as its entry if that was asked for. */
  async run(target: Target): Promise<void> {
    const { entry } = target.debuggee;
    const until = entry && this.launch?.spec.stopOnEntry ? await target.stopOnceAt(entry, 'entry') : undefined;
    await this.moving(target.driver.run(until));
    // A process that is already running has no entry left to stop at.
    if (this.facts.attached && this.launch?.spec.stopOnEntry && this.state === 'running') target.driver.pause();
  }

  /** A debugger that fails to move after we said `running` is in no state that we know. */
  async moving(move: Promise<void>): Promise<void> {
    const { connection } = this;
    await move.catch((error: unknown) => {
      if (this.state === 'running') connection?.fail(error);
      else if (isLive(this.state)) throw error;
    });
  }

  /** Resolves once the debugger has gone. An attached target runs on, unless `kill`. */
  async end(kill = false): Promise<void> {
    const closing = this.connection?.close(kill);
    this.tell({ type: 'END' });
    await closing;
  }

  /** Runs the job with the target halted, or with none if there is no run. A running target then carries on. */
  async whileHalted<T>(job: () => Promise<T>): Promise<T> {
    if (this.target && this.state === 'starting') await this.until(() => this.state !== 'starting', {});
    const { target } = this;
    if (!target || this.state !== 'running') return job();
    const ended = (): Error =>
      new DebugError(
        'wrong_state',
        'the program ended meanwhile',
        'get_status says how; restart_session runs it again.',
      );
    return this.unless(() => this.target !== target, ended, target.driver.whileHalted(job));
  }

  /** The work's outcome, unless the session changes in a way that makes it worthless first. */
  unless<T>(changed: () => boolean, failure: () => Error, work: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const fail = (): void => reject(failure());
      const subscription = this.actor.subscribe({ next: () => changed() && fail(), complete: fail, error: fail });
      work.then(resolve, reject).finally(() => subscription.unsubscribe());
    });
  }

  /** Runs the job after earlier calls. Undefined, with the job not run, if they are still busy at the deadline. */
  async inTurn<T>(limits: { deadlineMs: number; signal?: AbortSignal }, job: () => Promise<T>): Promise<T | undefined> {
    let ticket: Ticket | undefined;
    const request = (reply: Ticket): SessionEvent => {
      ticket = reply;
      return { type: 'TAKE_TURN', ticket };
    };
    try {
      return (await ask({ send: (event: SessionEvent) => this.tell(event) }, request, limits)) && (await job());
    } finally {
      if (ticket) this.tell({ type: 'LEAVE_TURN', ticket });
    }
  }

  /** Resolves once the test holds or the session is gone (true), or the time is up or the signal aborts (false). */
  until(test: () => boolean, { timeoutMs, signal }: { timeoutMs?: number; signal?: AbortSignal }): Promise<boolean> {
    if (test() || this.actor.getSnapshot().status !== 'active') return Promise.resolve(true);
    if (timeoutMs === 0 || signal?.aborted) return Promise.resolve(false);
    return new Promise((resolve) => {
      const finish = (met: boolean): void => {
        clearTimeout(timer);
        signal?.removeEventListener('abort', giveUp);
        subscription.unsubscribe();
        resolve(met);
      };
      const giveUp = (): void => finish(false);
      const timer = timeoutMs === undefined ? undefined : setTimeout(giveUp, timeoutMs);
      signal?.addEventListener('abort', giveUp);
      const subscription = this.actor.subscribe({
        next: () => test() && finish(true),
        complete: () => finish(true),
        error: () => finish(true),
      });
    });
  }

  /** A variable was set or a function called on this thread, during which others may have run. */
  touched(threadId: number): void {
    this.pause?.forgetOtherThreads(threadId);
    this.tell({ type: 'CHANGED' });
  }

  async announceTarget(target: Target): Promise<void> {
    for (const listener of this.onTarget) await listener(target);
  }

  summariseRun(target: Target | undefined): void {
    this.findings = target?.debuggee.summariseOutput?.(this.output.read(this.runOutputStart).text) ?? [];
  }

  startChild(name: string, start: Opening['start']): void {
    this.host.startChild(name, start);
  }

  private async letGo(): Promise<void> {
    const { target, state, facts } = this;
    if (target && state === 'configuring') await this.run(target);
    else if (target && facts.stop) await this.moving(target.driver.resume(facts.stop.threadId));
  }

  private inBackground(work: Promise<unknown>): void {
    work.catch((error: unknown) => this.log.error({ err: error }, 'could not let the target go'));
  }
}

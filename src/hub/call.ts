import type { ToolSet } from '../daemon/protocol.ts';
import type { Pause } from '../debug/pause.ts';
import { buildReport, type Report, readAtStop, statusOf } from '../debug/report.ts';
import type { Session } from '../debug/session.ts';
import type { Target } from '../debug/target.ts';
import { DebugError } from '../errors.ts';
import type { Effect, Tool } from '../tools/tool.ts';
import type { Workplace } from '../workplace.ts';
import type { Client } from './client.ts';
import type { Hub } from './hub.ts';

export interface CallOptions {
  signal: AbortSignal;
  progress(message: string): void;
  /** A read by the console: it stays out of the history and uses up nothing that is new. */
  quiet?: boolean;
  /** The tools that this client was offered. */
  tools?: ToolSet;
}

const DEFAULT_WAIT_MS = 20_000;
const MAX_WAIT_MS = 3600_000;
/** How long a read or change lets an earlier call finish before it goes ahead anyway. */
const COURTESY_MS = 500;
const PROGRESS_EVERY_MS = 1000;

const NEXT_STEPS: Record<string, string> = {
  created: 'Call initialize_session, then launch_program or attach_to_process.',
  initialized: 'Call launch_program or attach_to_process.',
  building: 'get_status with timeout_ms waits for it.',
  ready: 'configuration_done starts it.',
  running: 'pause_execution stops it; get_status with timeout_ms waits for a stop.',
  stopped: 'continue_execution resumes it.',
};

export function wrongState(session: Session, need: string): DebugError {
  const status = statusOf(session);
  const { exit, error } = session.facts;
  const detail = exit?.code !== undefined ? ` (code ${exit.code})` : error ? ` (${error.message.split('\n')[0]})` : '';
  const verb = ['exited', 'ended', 'failed'].includes(status) ? 'has' : 'is';
  return new DebugError(
    'wrong_state',
    `session ${session.id} ${verb} ${status}${detail}, and this needs ${need}`,
    NEXT_STEPS[status] ?? 'restart_session runs it again.',
  );
}

/** One tool call: who makes it, and the ways in which a tool may reach a session. */
export class Call {
  /** The session that the call turned out to concern. */
  used: Session | undefined;
  readonly signal: AbortSignal;
  readonly progress: (message: string) => void;
  readonly quiet: boolean;
  private readonly began = performance.now();

  constructor(
    readonly hub: Hub,
    readonly client: Client,
    readonly place: Workplace,
    private readonly tool: Tool,
    private readonly args: { session_id?: string; timeout_ms?: number },
    { signal, progress, quiet = false }: CallOptions,
  ) {
    [this.signal, this.progress, this.quiet] = [signal, progress, quiet];
  }

  /** The session that the call names or implies, if the caller may use this tool on it now. */
  session(): Session {
    return this.used ?? this.use(this.hub.sessions.find(this.client.id, this.args.session_id));
  }

  use(session: Session): Session {
    this.used = session;
    if (session.safeMode) this.refuseIfUnsafe();
    this.refuseIfHeld(session);
    if (!this.quiet && session.facts.attached) session.tell({ type: 'CALLED' });
    return session;
  }

  get effect(): Effect {
    return this.tool.effectOf?.(this.args) ?? this.tool.effect;
  }

  refuseIfUnsafe(): void {
    const rule = this.tool.unsafe
      ? this.tool.unsafe(this.args)
      : `${this.tool.name}: it allows no stops, calls, writes or memory reads`;
    if (rule)
      throw new DebugError(
        'blocked',
        `safe mode refuses ${rule}`,
        'Use observe with plain variable paths, then query_observations.',
      );
  }

  private refuseIfHeld({ facts: { heldBy }, id }: Session): void {
    if (this.effect === 'read' || !heldBy || heldBy === this.client.id) return;
    throw new DebugError(
      'held_by_user',
      `a person holds session ${id} in the console`,
      'Reads still work; try again once they release it.',
    );
  }

  /** What is left of the call's `timeout_ms`. */
  timeLeft(fallback = DEFAULT_WAIT_MS): number {
    return Math.max(0, Math.min(this.args.timeout_ms ?? fallback, MAX_WAIT_MS) - this.elapsedMs);
  }

  get elapsedMs(): number {
    return performance.now() - this.began;
  }

  /** For a read or a change: after calls that were sent before it, but never for long behind a wait. */
  async inOrder<T>(job: (session: Session) => Promise<T>): Promise<T> {
    const session = this.session();
    const done = await session.inTurn({ deadlineMs: this.quiet ? 0 : COURTESY_MS, signal: this.signal }, async () => ({
      result: await job(session),
    }));
    return done ? done.result : job(session);
  }

  /** Reads at the current stop. Fails, rather than give a value from elsewhere, if the target moves meanwhile. */
  atStop<T>(read: (pause: Pause, session: Session) => Promise<T>): Promise<T> {
    return this.inOrder(async (session) => {
      const { pause } = session;
      if (!pause) throw wrongState(session, 'a stopped target');
      return readAtStop(session, pause, () => read(pause, session));
    });
  }

  /** For a call that moves the target: it has the session to itself, once earlier calls are done, until it reports. */
  async move(act: (session: Session) => Promise<Report>): Promise<Report> {
    const session = this.session();
    const report = await session.inTurn({ deadlineMs: this.timeLeft(), signal: this.signal }, async () => {
      this.refuseIfHeld(session);
      return act(session);
    });
    if (report) return report;
    throw new DebugError(
      'timeout',
      `an earlier call on session ${session.id} is still waiting, so this one did nothing`,
      'pause_execution ends that wait.',
    );
  }

  /** Waits for as long as the call may, reporting progress each second. */
  async waitUntil(session: Session, test: () => boolean, fallbackMs?: number): Promise<void> {
    if (test()) return;
    const tell = (): void => this.progress(session.state === 'starting' ? session.activity || 'starting' : 'running');
    if (session.state === 'starting') tell();
    const tick = setInterval(tell, PROGRESS_EVERY_MS);
    await session.until(test, { timeoutMs: this.timeLeft(fallbackMs), signal: this.signal });
    clearInterval(tick);
  }

  /** Waits until the session, or a child of it, is no longer building or running. Running out of time is no error. */
  async settle(session: Session, fallbackMs?: number, full = false): Promise<Report> {
    const known = new Set([...session.children].map((child) => child.facts.stop));
    const stoppedChild = (): Session | undefined =>
      [...session.children].find(({ facts }) => facts.stop && !known.has(facts.stop));
    const busy = (): boolean => session.state === 'starting' || session.state === 'running';
    await this.waitUntil(session, () => !busy() || !!stoppedChild(), fallbackMs);
    // Nobody reads the reply to a cancelled call, so it must not use up what is new.
    const reader = { id: this.client.id, quiet: this.quiet || this.signal.aborted };
    return buildReport((busy() && stoppedChild()) || session, reader, full);
  }
}

/** The target of a session that can be moved. */
export function movable(session: Session): Target {
  const { target } = session;
  if (target?.debuggee.postMortem) {
    throw new DebugError(
      'unsupported',
      'a core dump is a snapshot of a dead process: it cannot run or be changed',
      'Read it with get_threads, get_stack_frames and get_variables.',
    );
  }
  if (!target || session.state === 'starting') throw wrongState(session, 'a live target');
  return target;
}

import type { ConnectionEvent } from '../../actors/session.ts';
import type { Debuggee, StartContext } from '../adapters/adapter.ts';
import type { RawStop } from '../adapters/control.ts';
import { DebugError, toDebugError } from '../errors.ts';
import { Driver } from './driver.ts';
import { Probes } from './probes.ts';
import type { Session } from './session.ts';
import { Target } from './target.ts';

export interface Opening {
  start(context: StartContext): Promise<Debuggee>;
  /** Runs with the target loaded and the session's breakpoints planted. True lets the target go. */
  configure(target: Target): Promise<boolean>;
}

/** What a session actor invokes: builds and starts a target, feeds its events to the machine, and closes it. */
export class Connection {
  /** Set from when the debugger is ready until the connection closes. */
  target: Target | undefined;
  private readonly abort = new AbortController();
  private debuggee: Promise<Debuggee | undefined> = Promise.resolve(undefined);
  private closing: Promise<void> | undefined;

  constructor(
    private readonly session: Session,
    private readonly tell: (event: ConnectionEvent) => void,
  ) {}

  /** `previous` is the closing of the run before, which may still hold a port or the process. */
  async open({ start, configure }: Opening, previous: Promise<void>): Promise<void> {
    const early: RawStop[] = [];
    let onStop = (raw: RawStop): void => void early.push(raw);
    try {
      const starting = previous.then(() => {
        this.abort.signal.throwIfAborted();
        return start(this.context((raw) => onStop(raw)));
      });
      this.debuggee = starting.catch(() => undefined);
      const debuggee = await starting;
      if (this.closing) return;
      const target = this.assemble(debuggee);
      this.target = target;
      onStop = (raw) => void target.driver.onStop(raw).catch((error: unknown) => this.fail(error));
      if (debuggee.postMortem) return onStop(debuggee.postMortem);
      await this.session.breakpoints.plantAll(target);
      await this.session.announceTarget(target);
      if (await configure(target)) await this.session.run(target);
      else this.tell({ type: 'CONFIGURABLE' });
      for (const raw of early) onStop(raw);
    } catch (error) {
      this.fail(error);
    }
  }

  /** Only the first call's `kill` counts. */
  close(kill = false): Promise<void> {
    this.target = undefined;
    this.abort.abort();
    this.closing ??= this.debuggee
      .then((debuggee) => debuggee?.control.close(kill))
      .catch((error: unknown) => this.session.log.error({ err: error }, 'could not close the debugger'));
    return this.closing;
  }

  fail(error: unknown): void {
    if (this.closing) return;
    this.session.log[error instanceof DebugError && error.code !== 'adapter_failed' ? 'warn' : 'error'](
      { err: error },
      'session failed',
    );
    this.tell({ type: 'FAILED', error: toDebugError(error) });
  }

  private assemble(debuggee: Debuggee): Target {
    const { session } = this;
    const probes = new Probes(debuggee);
    const driver = new Driver(debuggee, probes, {
      tell: this.tell,
      neverStops: () => session.neverStops,
      judgeWatches: (raw, top) => session.breakpoints.judgeWatches(raw, top, debuggee),
      notice: (message) => session.notices.add(message),
      haltTimeoutMs: session.place.config.adapter_timeout_s * 1000,
    });
    return new Target(debuggee, probes, driver, session.roots);
  }

  private context(stopped: (raw: RawStop) => void): StartContext {
    const { session } = this;
    return {
      ...session.place,
      log: session.log,
      signal: this.abort.signal,
      progress: (message) => {
        session.activity = message;
      },
      notice: (message) => session.notices.add(message),
      output: (text) => session.output.append(text),
      stopped,
      exited: (exit) => {
        if (this.closing) return;
        session.summariseRun(this.target);
        this.tell({ type: 'EXITED', exit });
      },
      lost: (error) => {
        // While starting, the adapter's own failure says more than the lost connection does.
        void this.debuggee.then((debuggee) => debuggee && this.fail(error));
      },
      startChild: (name, start) => session.startChild(name, start),
    };
  }
}

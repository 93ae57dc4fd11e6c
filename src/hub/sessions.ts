import type { AnyActorRef } from 'xstate';
import { isLive, sessionMachine } from '../../actors/session.ts';
import type { Opening } from '../debug/connection.ts';
import { Session } from '../debug/session.ts';
import { DebugError } from '../errors.ts';
import type { Workplace } from '../workplace.ts';
import { firstFree, slug } from './client.ts';
import type { Hub } from './hub.ts';

const FINISHED_KEPT_PER_OWNER = 20;

const addressOf = (fullId: string): string => `session ${fullId}`;
export const isFinished = ({ state }: Session): boolean => state === 'ended' || state === 'failed';

/** Finds sessions by the ids that callers use. The router holds the actors. */
export class Sessions {
  private readonly byActor = new WeakMap<AnyActorRef, Session>();
  /** Debuggers that are still being closed, for a shutdown to wait on. */
  private readonly endings = new Set<Promise<void>>();

  constructor(private readonly hub: Hub) {}

  all(): Session[] {
    return [...this.hub.figures.children.values()].flatMap(({ ref }) => this.byActor.get(ref) ?? []);
  }

  ownedBy(owner: string): Session[] {
    return this.all().filter((session) => session.owner === owner);
  }

  of(actor: AnyActorRef): Session | undefined {
    return this.byActor.get(actor);
  }

  /** A bare id is the caller's own; `owner/id` is anyone's. */
  lookUp(owner: string, id: string): Session | undefined {
    const child = this.hub.figures.children.get(addressOf(id.includes('/') ? id : `${owner}/${id}`));
    return child && this.byActor.get(child.ref);
  }

  /** Without an id: the caller's only session, live ones first. */
  find(owner: string, id: string | undefined): Session {
    const named = id === undefined ? undefined : this.lookUp(owner, id);
    if (named) return named;
    const own = this.ownedBy(owner);
    const list = (sessions: Session[]): string =>
      sessions
        .slice(0, 20)
        .map((session) => (session.owner === owner ? session.id : session.fullId))
        .join(', ');
    if (id !== undefined) {
      const options = [...own, ...this.all().filter((session) => session.id === id)];
      throw new DebugError(
        'session_not_found',
        `no session "${id}"`,
        options.length > 0 ? `Use one of: ${list(options)}.` : 'start_debugging starts one.',
      );
    }
    const unfinished = own.filter((session) => !isFinished(session));
    const [only, ...others] = unfinished.length > 0 ? unfinished : own;
    if (!only) throw new DebugError('session_not_found', 'you have no session', 'start_debugging starts one.');
    if (others.length === 0) return only;
    throw new DebugError(
      'invalid_argument',
      `you have several sessions: ${list([only, ...others])}`,
      'Pass session_id.',
    );
  }

  /** An id near `name` that none of the owner's unfinished sessions has. */
  freeId(owner: string, name: string): string {
    return firstFree(slug(name, 'debug'), (id) => {
      const session = this.lookUp(owner, id);
      return !!session && !isFinished(session);
    });
  }

  /** A finished session of the same id makes way. */
  create(owner: string, id: string, place: Workplace): Session {
    if (!/^[^/\p{C}]{1,80}$/u.test(id)) {
      throw new DebugError(
        'invalid_argument',
        'a new session_id has 1 to 80 characters, none of them / or a control character',
        'Choose another.',
      );
    }
    const namesake = this.lookUp(owner, id);
    if (namesake && !isFinished(namesake)) {
      throw new DebugError(
        'session_exists',
        `session "${id}" is ${namesake.state}`,
        'Use it, end_session it, or choose another session_id.',
      );
    }
    if (namesake) void this.dismiss(namesake);
    this.makeRoom(owner, place.config.limits.max_sessions);
    const session: Session = new Session(owner, id, place, {
      spawn: (input) => this.hub.spawn(addressOf(`${owner}/${id}`), 'session', sessionMachine, input),
      // Deferred, because the machine asks for this in the middle of a transition.
      dismiss: () => queueMicrotask(() => void this.dismiss(session)),
      startChild: (name, start) => this.startChild(session, name, start),
      redactor: () => this.hub.redactor,
    });
    this.byActor.set(session.actor, session);
    this.watch(session);
    return session;
  }

  /** Ends the session and forgets it. */
  dismiss(session: Session, kill = false): Promise<void> {
    const ending = session.end(kill).finally(() => this.endings.delete(ending));
    this.endings.add(ending);
    if (this.lookUp(session.owner, session.id) === session) this.hub.drop(addressOf(session.fullId));
    return ending;
  }

  async dismissAll(): Promise<void> {
    for (const session of this.all()) void this.dismiss(session);
    await Promise.all(this.endings);
  }

  private makeRoom(owner: string, limit: number): void {
    for (const old of this.ownedBy(owner).filter(isFinished).slice(0, -FINISHED_KEPT_PER_OWNER)) void this.dismiss(old);
    const all = this.all();
    if (all.length < limit) return;
    const spare = all.find((session) => isFinished(session) && session.facts.pins.length === 0);
    if (!spare)
      throw new DebugError(
        'limit_exceeded',
        `${limit} sessions are open`,
        'End some, or raise limits.max_sessions in config.json.',
      );
    void this.dismiss(spare);
  }

  private startChild(parent: Session, name: string, start: Opening['start']): void {
    const child = this.create(parent.owner, this.freeId(parent.owner, `${parent.id}.${name}`), parent.place);
    child.safeMode = parent.safeMode;
    parent.children.add(child);
    const { spec, language } = parent.launch as NonNullable<Session['launch']>;
    child.start(
      { spec: { ...spec, stopOnEntry: false }, language, label: `child ${name} of ${parent.id}`, start },
      async () => {
        for (const request of parent.breakpoints.requests()) await child.breakpoints.add(request).catch(() => {});
        return true;
      },
    );
    // Wakes calls that wait on the parent, which report a child's stop too.
    child.actor.subscribe({ next: () => child.facts.stop && parent.tell({ type: 'CHANGED' }), error: () => {} });
    void child
      .until(() => !isLive(child.state), {})
      .then(() => {
        parent.children.delete(child);
        return this.dismiss(child);
      });
  }

  private watch(session: Session): void {
    let last = session.state;
    session.log.info('session created');
    const onChange = (): void => {
      if (session.state === last) return;
      last = session.state;
      session.log[last === 'running' || last === 'stopped' ? 'debug' : 'info'](`session ${last}`);
      this.hub.changed();
    };
    session.actor.subscribe({ next: onChange, error: () => {} });
  }
}

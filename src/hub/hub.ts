import { createHash } from 'node:crypto';
import { basename } from 'node:path';
import {
  type ActorRefFromLogic,
  type AnyActorLogic,
  type AnyActorRef,
  createActor,
  type InputFrom,
  type SnapshotFrom,
} from 'xstate';
import { type RouterActor, type RouterContext, routerMachine } from '../../actors/router.ts';
import { type Logger, openLog } from '../../logs/logger.ts';
import { type Config, ConfigFile } from '../config/config.ts';
import { currentBuild } from '../config/installation.ts';
import type { Hello } from '../daemon/protocol.ts';
import { findUp } from '../os/files.ts';
import { Redactor } from '../safety/redactor.ts';
import type { Workplace } from '../workplace.ts';
import { type Client, firstFree, slug } from './client.ts';
import { Sessions } from './sessions.ts';

/** How a task shows in the console. */
export interface TaskRow {
  id: string;
  owner: string;
  label: string;
  status: string;
  /** Anything more that a view of this kind of task needs. */
  detail?: object;
}

/** One process's actor system, with what its tools share. */
export class Hub {
  readonly log: Logger;
  readonly configFile: ConfigFile;
  readonly sessions = new Sessions(this);
  /** Called when a session changes state or a call finishes. */
  readonly onChange = new Set<() => void>();
  /** Called with a client's id when it has gone for good. */
  readonly onClientLeft = new Set<(id: string) => void>();
  /** Run when the process is about to end, after the sessions have. */
  readonly onShutdown = new Set<() => void | Promise<void>>();
  readonly router: RouterActor;
  private readonly describers = new WeakMap<AnyActorRef, () => TaskRow>();
  private readonly flushLog: () => void;
  private masking: { config: Config; redactor: Redactor } | undefined;

  constructor(
    readonly home: string,
    role: 'daemon' | 'standalone',
  ) {
    this.configFile = new ConfigFile(home);
    const { level, max_file_mb, max_files } = this.configFile.readOrLastGood().log;
    const { log, flush } = openLog(home, { level, maxFileBytes: max_file_mb * 1024 * 1024, maxFiles: max_files });
    const err = (error: unknown): object => ({
      stack: this.redactor.text((error instanceof Error && error.stack) || String(error)),
    });
    this.log = log.child({}, { serializers: { err } });
    this.flushLog = flush;
    this.router = createActor(routerMachine, {
      input: {
        now: Date.now,
        childFailed: (address, { ref }, error) => {
          this.log.error({ err: error, address }, 'an actor failed');
          void this.sessions.of(ref)?.end();
        },
      },
    }).start();
    this.log.info({ pid: process.pid, version: currentBuild().version, node: process.version }, `${role} started`);
  }

  get figures(): RouterContext {
    return this.router.getSnapshot().context;
  }

  /** Follows config.json as of the last call. */
  get redactor(): Redactor {
    const config = this.configFile.current;
    if (this.masking?.config !== config) this.masking = { config, redactor: new Redactor(config.secrets) };
    return this.masking.redactor;
  }

  placeOf({ cwd, env }: Pick<Client, 'cwd' | 'env'>): Workplace {
    return { cwd, env, home: this.home, config: this.configFile.read(), log: this.log };
  }

  /** Starts an actor under the router. It is dropped when it finishes or fails. Not for use inside a router transition. */
  spawn<Logic extends AnyActorLogic>(
    address: string,
    kind: string,
    logic: Logic,
    input: InputFrom<Logic>,
  ): ActorRefFromLogic<Logic> {
    this.router.send({ type: 'SPAWN', address, kind, logic, input });
    this.changed();
    const child = this.figures.children.get(address);
    if (!child) throw new Error(`${address} ended as it started`);
    return child.ref as ActorRefFromLogic<Logic>;
  }

  /** Starts an actor that is no session: it shows in the console, and keeps the daemon alive while it lasts. */
  spawnTask<Logic extends AnyActorLogic>(
    kind: string,
    logic: Logic,
    input: InputFrom<Logic>,
    describe: (snapshot: SnapshotFrom<Logic>) => TaskRow,
  ): ActorRefFromLogic<Logic> {
    const actor = this.spawn(`${kind} ${this.figures.spawned}`, kind, logic, input);
    const ref = actor as AnyActorRef;
    this.describers.set(ref, () => describe(ref.getSnapshot()));
    return actor;
  }

  tasks(): (TaskRow & { kind: string })[] {
    return [...this.figures.children.values()].flatMap(({ kind, ref }) => {
      const row = this.describers.get(ref)?.();
      return row ? [{ ...row, kind }] : [];
    });
  }

  drop(address: string): void {
    this.router.send({ type: 'DROP', address });
    this.changed();
  }

  changed(): void {
    for (const listener of this.onChange) listener();
  }

  join({ transport, cwd, env, safeMode = false }: Hello, name: string): Client {
    const inUse = (id: string): boolean =>
      !!this.figures.clients.get(id)?.connections || this.sessions.ownedBy(id).length > 0;
    const id = transport === 'shell' ? shellOwner(cwd) : firstFree(slug(name, 'client'), inUse);
    this.router.send({ type: 'CLIENT_JOINED', client: { id, name: name.slice(0, 100), transport, directory: cwd } });
    this.log[transport === 'shell' ? 'debug' : 'info']({ client: id, transport, cwd }, 'client joined');
    this.changed();
    return { id, name, transport, cwd, env, safeMode };
  }

  leave({ id, transport }: Client): void {
    this.router.send({ type: 'CLIENT_LEFT', id });
    this.changed();
    // Each shell command is a connection of its own, and the next one carries on where this one left off.
    if (transport === 'shell') return;
    this.log.info({ client: id }, 'client left');
    for (const listener of this.onClientLeft) listener(id);
    for (const session of this.sessions.all()) {
      if (session.facts.heldBy === id) session.tell({ type: 'RELEASE' });
      if (session.owner === id) session.tell({ type: 'OWNER_LEFT' });
    }
  }

  async shutDown(reason: string): Promise<void> {
    this.log.info({ reason }, 'shutting down');
    await this.sessions.dismissAll();
    for (const address of this.figures.children.keys()) this.drop(address);
    await Promise.allSettled([...this.onShutdown].map(async (step) => step()));
    this.flushLog();
  }
}

/** Shell calls made anywhere in one project share an owner. */
function shellOwner(cwd: string): string {
  const project =
    findUp(cwd, '.git') ??
    findUp(cwd, 'go.work') ??
    findUp(cwd, 'go.mod', 'package.json', 'pyproject.toml', 'Cargo.toml') ??
    cwd;
  return `shell-${slug(basename(project), 'root')}-${createHash('sha256').update(project).digest('hex').slice(0, 4)}`;
}

import type { Config } from '../config/config.ts';
import { Serial } from '../os/serial.ts';
import { isAlive } from '../os/signals.ts';
import { Database } from './database.ts';
import { BLOCK_EVENTS, Events } from './events.ts';
import type { ObservedEvent, Origin, PointInfo } from './records.ts';
import { applyRetention } from './retention.ts';

export interface StoredPoint extends Origin {
  info: PointInfo;
}

export interface StoreHost {
  limits(): Config['observations'];
  /** A write that nobody was waiting for has failed. */
  failed(error: unknown): void;
}

/** Whatever can say how a point stands now. */
interface Source {
  readonly id: number;
  info(): PointInfo;
}

const FLUSH_AFTER_MS = 200;
const MAX_PENDING_CHARS = 16 * 1024 * 1024;
const RETENTION_EVERY_MS = 60_000;
/** Retention also runs whenever this share of the size limit has been written. */
const RETENTION_EVERY_SHARE = 0.05;
const ROW_OVERHEAD_CHARS = 30;
const POINTS_SEARCHED = 500;
const POINT_COLUMNS = 'SELECT id, directory, owner, session_created, pid, info FROM points';

type PointRow = [id: number, directory: string, owner: string, sessionCreated: number, pid: number, info: string];

/** Keeps points and their events. Events are written in batches, and only what is written is ever read. */
export class Store {
  private readonly pending: [point: number, seq: number, ...rest: (string | number | null)[]][] = [];
  private pendingChars = 0;
  /** Points whose figures wait to be written, with a count of their changes. */
  private readonly changed = new Map<Source, number>();
  private timer: NodeJS.Timeout | undefined;
  private readonly writes = new Serial();
  private readonly digests = new Serial();
  private retention = { charsSince: 0, running: false };
  private readonly housekeeping = setInterval(() => this.tidy(), RETENTION_EVERY_MS).unref();

  private constructor(
    private readonly database: Database,
    private readonly host: StoreHost,
  ) {}

  static async open(path: string, host: StoreHost): Promise<Store> {
    const store = new Store(await Database.open(path), host);
    store.tidy();
    return store;
  }

  /** The file is damaged, or belongs to a newer release. */
  get isUnusable(): boolean {
    return !!this.database.refused;
  }

  get isInPlace(): boolean {
    return this.database.isInPlace;
  }

  /** Gives a new point its id, which is never used again. */
  createPoint({ directory, owner, sessionCreated }: Origin, info: Omit<PointInfo, 'id'>): Promise<number> {
    return this.database.write(() =>
      this.database.run(
        'INSERT INTO points (directory, owner, session_created, pid, info) VALUES (?, ?, ?, ?, ?)',
        directory,
        owner,
        sessionCreated,
        process.pid,
        JSON.stringify(info),
      ),
    );
  }

  /** For a point that could not be planted. */
  async deletePoint(id: number): Promise<void> {
    await this.database.write(() => this.database.run('DELETE FROM points WHERE id = ?', id));
  }

  /** False, with the event dropped, when writes have been failing for so long that too many wait. */
  append(point: Source, { seq, time, run, thread_id, values, stack }: ObservedEvent): boolean {
    this.update(point);
    if (this.pendingChars > MAX_PENDING_CHARS) return false;
    const [valuesText, stackText] = [JSON.stringify(values), stack ? JSON.stringify(stack) : null];
    this.pending.push([point.id, seq, time, run, thread_id, valuesText, stackText]);
    this.pendingChars += valuesText.length + (stackText?.length ?? 0) + ROW_OVERHEAD_CHARS;
    return true;
  }

  update(point: Source): void {
    this.changed.set(point, (this.changed.get(point) ?? 0) + 1);
    this.timer ??= setTimeout(() => this.flush().catch(this.host.failed), FLUSH_AFTER_MS);
  }

  /** Writes what waits. If that fails, it waits on for the next try. */
  flush(): Promise<void> {
    return this.writes.run(async () => {
      clearTimeout(this.timer);
      this.timer = undefined;
      if (this.changed.size === 0) return this.database.checkVersion();
      const written = await this.database.write(() => {
        for (const row of this.pending) this.database.run('INSERT INTO events VALUES (?, ?, ?, ?, ?, ?, ?)', ...row);
        for (const point of this.changed.keys())
          this.database.run('UPDATE points SET info = ? WHERE id = ?', JSON.stringify(point.info()), point.id);
        return { events: this.pending.length, chars: this.pendingChars, versions: [...this.changed] };
      });
      for (const [point, seq] of this.pending.splice(0, written.events)) {
        if (seq % BLOCK_EVENTS === 0)
          this.digests.run(() => this.events(point).digestBlock(seq)).catch(this.host.failed);
      }
      this.pendingChars -= written.chars;
      for (const [point, version] of written.versions)
        if (this.changed.get(point) === version) this.changed.delete(point);
      this.retention.charsSince += written.chars;
      if (this.retention.charsSince > this.host.limits().max_mb * 1024 * 1024 * RETENTION_EVERY_SHARE) this.tidy();
    });
  }

  point(id: number): StoredPoint | undefined {
    return this.database.rows<PointRow>(`${POINT_COLUMNS} WHERE id = ?`, id).map(toPoint)[0];
  }

  /** The latest 500 that were planted from a folder, newest first. */
  pointsFrom(directory: string): StoredPoint[] {
    return this.database
      .rows<PointRow>(`${POINT_COLUMNS} WHERE directory = ? ORDER BY id DESC LIMIT ${POINTS_SEARCHED}`, directory)
      .map(toPoint);
  }

  events(point: number): Events {
    return new Events(this.database, point);
  }

  async close(): Promise<void> {
    clearInterval(this.housekeeping);
    await this.flush().catch(this.host.failed);
    await this.digests.run(() => this.database.checkpoint()).catch(this.host.failed);
    this.database.close();
  }

  private tidy(): void {
    if (this.retention.running) return;
    this.retention = { charsSince: 0, running: true };
    applyRetention(this.database, this.host.limits())
      .catch(this.host.failed)
      .finally(() => {
        this.retention.running = false;
      });
  }
}

/** A point that its own process has not marked as ended may have been lost with that process. */
function toPoint([id, directory, owner, sessionCreated, pid, text]: PointRow): StoredPoint {
  const info: PointInfo = { ...JSON.parse(text), id };
  if (info.status !== 'ended' && pid !== process.pid) {
    const lives = isAlive(pid) && info.expires > Date.now();
    Object.assign(info, lives ? { status: 'elsewhere' } : { status: 'ended', ended_because: 'its server stopped' });
  }
  return { directory, owner, sessionCreated, info };
}

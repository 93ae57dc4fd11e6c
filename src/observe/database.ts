import { writeFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import Sqlite from 'libsql';
import { unwritableHome } from '../config/home.ts';
import { DebugError, errnoOf, messageOf } from '../errors.ts';
import { statOf } from '../os/files.ts';

const SCHEMA_VERSION = 1;
/** "dlvo" */
const APPLICATION_ID = 0x646c766f;
const SCHEMA = `
  CREATE TABLE points (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    directory TEXT NOT NULL,
    owner TEXT NOT NULL,
    session_created INTEGER NOT NULL,
    pid INTEGER NOT NULL,
    info TEXT NOT NULL
  );
  CREATE INDEX points_by_directory ON points (directory);
  CREATE TABLE events (
    point INTEGER NOT NULL,
    seq INTEGER NOT NULL,
    time INTEGER NOT NULL,
    run INTEGER NOT NULL,
    thread INTEGER NOT NULL,
    vals TEXT NOT NULL,
    stack TEXT,
    PRIMARY KEY (point, seq)
  ) WITHOUT ROWID;
  CREATE TABLE digests (
    point INTEGER NOT NULL,
    seq INTEGER NOT NULL,
    tallies TEXT NOT NULL,
    PRIMARY KEY (point, seq)
  );
  PRAGMA application_id = ${APPLICATION_ID};
  PRAGMA user_version = ${SCHEMA_VERSION};`;

/** Checking a larger file would hold up every session. Damage in one is found when it is read. */
const CHECKED_BYTES = 16 * 1024 * 1024;
const LOCK_WAIT_MS = 5000;
const LOCK_RETRY_MS = 20;

type Parameter = string | number | null;

/** observations.db, which other processes may have open too. Once it proves damaged or newer, nothing more is written. */
export class Database {
  private readonly statements = new Map<string, Sqlite.Statement>();
  private readonly inode: number | undefined;
  private refusal: DebugError | undefined;

  private constructor(
    private readonly path: string,
    private readonly sqlite: Sqlite.Database,
  ) {
    this.inode = statOf(path)?.ino;
  }

  static async open(path: string): Promise<Database> {
    try {
      // SQLite gives its -wal and -shm files the same mode.
      writeFileSync(path, '', { flag: 'wx', mode: 0o600 });
    } catch (error) {
      if (errnoOf(error) !== 'EEXIST') throw unwritableHome(path, error);
    }
    // Even closing a writable connection can change the file.
    const onlooker = Database.connect(path, 'ro');
    await onlooker.whenFree(() => onlooker.examine()).finally(() => onlooker.close());
    const database = Database.connect(path, 'rw');
    await database.whenFree(() => {
      if (database.isBlank) database.sqlite.exec('PRAGMA auto_vacuum = INCREMENTAL');
      database.sqlite.exec(
        'PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA journal_size_limit = 8388608',
      );
    });
    await database.write(() => database.isBlank && database.sqlite.exec(SCHEMA));
    return database;
  }

  private static connect(path: string, mode: 'ro' | 'rw'): Database {
    try {
      return new Database(path, new Sqlite(`${pathToFileURL(path)}?mode=${mode}`));
    } catch (error) {
      throw unwritableHome(path, error);
    }
  }

  /** False once the file has been moved, deleted or replaced. */
  get isInPlace(): boolean {
    return statOf(this.path)?.ino === this.inode;
  }

  /** Why nothing more can be read or written, once that is so. */
  get refused(): DebugError | undefined {
    return this.refusal;
  }

  rows<Row extends unknown[]>(sql: string, ...parameters: Parameter[]): Row[] {
    return this.using(sql, (statement) => statement.raw().all(parameters) as Row[]);
  }

  row<Row extends unknown[]>(sql: string, ...parameters: Parameter[]): Row | undefined {
    return this.rows<Row>(sql, ...parameters)[0];
  }

  number(sql: string, ...parameters: Parameter[]): number {
    return this.row<[number | null]>(sql, ...parameters)?.[0] ?? 0;
  }

  /** For use inside `write`. Gives the rowid of the last insert. */
  run(sql: string, ...parameters: Parameter[]): number {
    return this.using(sql, (statement) => Number(statement.run(parameters).lastInsertRowid));
  }

  /** One transaction. While another process holds the lock, it waits without blocking this one. */
  write<T>(change: () => T): Promise<T> {
    return this.whenFree(() => {
      if (this.refusal) throw this.refusal;
      this.sqlite.exec('BEGIN IMMEDIATE');
      try {
        this.checkVersion();
        const result = change();
        this.sqlite.exec('COMMIT');
        return result;
      } finally {
        if (this.sqlite.inTransaction) this.sqlite.exec('ROLLBACK');
      }
    });
  }

  /** For use inside `write`. */
  releaseFreePages(): void {
    this.sqlite.exec('PRAGMA incremental_vacuum(2000)');
  }

  /** A newer release may upgrade the file at any time. */
  checkVersion(): void {
    if (this.refusal) throw this.refusal;
    if (this.isBlank) return;
    if (this.number('PRAGMA application_id') !== APPLICATION_ID) throw this.damaged('it holds something else');
    const version = this.number('PRAGMA user_version');
    if (version <= SCHEMA_VERSION) return;
    this.refusal = new DebugError(
      'unsupported',
      `${this.path} is of version ${version}, and this release reads version ${SCHEMA_VERSION}`,
      'It is left untouched. Upgrade, or move the file away to start a new one.',
    );
    throw this.refusal;
  }

  /** Leaves everything in the main file, so that a copy of it alone is whole. Another process may prevent that. */
  async checkpoint(): Promise<void> {
    await this.whenFree(() => {
      this.checkVersion();
      if (this.isInPlace) this.rows('PRAGMA wal_checkpoint(TRUNCATE)');
    });
  }

  close(): void {
    this.statements.clear();
    this.sqlite.close();
    this.refusal ??= new DebugError('wrong_state', `${this.path} was closed or replaced meanwhile`, 'Try again.');
  }

  private get isBlank(): boolean {
    return this.number('SELECT count(*) FROM sqlite_schema') === 0 && this.number('PRAGMA user_version') === 0;
  }

  private examine(): void {
    this.checkVersion();
    if ((statOf(this.path)?.size ?? 0) > CHECKED_BYTES) return;
    const [verdict] = this.row<[string]>('PRAGMA quick_check(1)') ?? [];
    if (verdict !== 'ok') throw this.damaged('it fails an integrity check');
  }

  private using<T>(sql: string, use: (statement: Sqlite.Statement) => T): T {
    if (this.refusal) throw this.refusal;
    try {
      const statement = this.statements.get(sql) ?? this.sqlite.prepare(sql);
      this.statements.set(sql, statement);
      return use(statement);
    } catch (error) {
      this.statements.delete(sql);
      throw isBusy(error) ? error : this.explain(error);
    }
  }

  private async whenFree<T>(work: () => T): Promise<T> {
    for (const deadline = Date.now() + LOCK_WAIT_MS; ; await delay(LOCK_RETRY_MS)) {
      try {
        return work();
      } catch (error) {
        if (!isBusy(error)) throw this.explain(error);
        if (Date.now() > deadline)
          throw new DebugError(
            'timeout',
            `another process keeps ${this.path} locked`,
            'Close it there, then try again.',
          );
      }
    }
  }

  private explain(error: unknown): DebugError {
    if (error instanceof DebugError) return error;
    const cause = messageOf(error);
    return /malformed|not a database|no such (table|column)|unsupported file format/.test(cause)
      ? this.damaged(cause)
      : unwritableHome(this.path, error);
  }

  private damaged(cause: string): DebugError {
    this.refusal = new DebugError(
      'wrong_state',
      `${this.path} is damaged (${cause})`,
      'It is left untouched. Move it away, with any -wal and -shm files, to start a new one.',
    );
    return this.refusal;
  }
}

function isBusy(error: unknown): boolean {
  return /database (table )?is locked/.test(messageOf(error));
}

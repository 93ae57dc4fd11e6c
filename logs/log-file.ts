import {
  closeSync,
  mkdirSync,
  openSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  writeSync,
} from 'node:fs';
import { join } from 'node:path';

export interface LogFileLimits {
  maxFileBytes: number;
  maxFiles: number;
}

export const LATEST_LOG = 'latest.log';
const LOG_NAME = /^debug_[\d_-]+\.log$/;
const FLUSH_MS = 20;
const FLUSH_CHARS = 64 * 1024;

/** A rotating log file. A full or read-only disk loses log lines and nothing else. */
export class LogFile {
  private descriptor: number | undefined;
  private size = 0;
  private pending = '';
  private timer: NodeJS.Timeout | undefined;
  private lastStamp = 0;

  constructor(
    private readonly folder: string,
    private readonly limits: LogFileLimits,
  ) {}

  write(line: string): void {
    this.pending += line;
    if (this.pending.length >= FLUSH_CHARS || this.size === 0) this.flush();
    else this.timer ??= setTimeout(() => this.flush(), FLUSH_MS).unref();
  }

  flush(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    const text = this.pending;
    this.pending = '';
    if (!text) return;
    try {
      if (this.descriptor === undefined || this.size >= this.limits.maxFileBytes) this.descriptor = this.rotate();
      this.size += writeSync(this.descriptor, text);
    } catch {
      this.size ||= 1;
    }
  }

  private rotate(): number {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
    mkdirSync(this.folder, { recursive: true, mode: 0o700 });
    const { name, descriptor } = this.create();
    this.size = 0;
    try {
      const link = join(this.folder, `.${LATEST_LOG}.${process.pid}`);
      symlinkSync(name, link);
      renameSync(link, join(this.folder, LATEST_LOG));
      this.prune(name);
    } catch {
      // The log itself is open; a missing link or an old file left behind must not lose it.
    }
    return descriptor;
  }

  /** A name that is taken moves on to the next second, so names keep their form and their order. */
  private create(): { name: string; descriptor: number } {
    for (this.lastStamp = Math.max(Date.now(), this.lastStamp + 1000); ; this.lastStamp += 1000) {
      const name = logName(new Date(this.lastStamp));
      try {
        return { name, descriptor: openSync(join(this.folder, name), 'ax', 0o600) };
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
      }
    }
  }

  private prune(current: string): void {
    const others = readdirSync(this.folder)
      .filter((name) => LOG_NAME.test(name) && name !== current)
      .map((name) => ({ path: join(this.folder, name), written: statSync(join(this.folder, name)).mtimeMs }))
      .sort((a, b) => b.written - a.written);
    for (const { path } of others.slice(this.limits.maxFiles - 1)) rmSync(path, { force: true });
  }
}

function logName(time: Date): string {
  const local = new Date(time.getTime() - time.getTimezoneOffset() * 60_000).toISOString();
  return `debug_${local.slice(0, 10)}_${local.slice(11, 19).replaceAll(':', '-')}.log`;
}

import { closeSync, fstatSync, openSync, readSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { StringDecoder } from 'node:string_decoder';
import { LATEST_LOG } from './log-file.ts';

export interface LogEntry {
  time: string;
  level: string;
  msg: string;
  session?: string;
  /** Everything else on the line. */
  fields: Record<string, unknown>;
}

const MAX_READ_BYTES = 4 * 1024 * 1024;

/** Follows latest.log across rotation. A reader that falls over 4 MB behind skips ahead. */
export class LogTail {
  private file: { descriptor: number; inode: number; offset: number } | undefined;
  private decoder = new StringDecoder('utf8');
  private partial = '';
  private readonly path: string;

  constructor(
    folder: string,
    private readonly backlogBytes = 256 * 1024,
  ) {
    this.path = join(folder, LATEST_LOG);
  }

  /** The entries written since the last call; the first call gives the backlog. */
  read(): LogEntry[] {
    const entries = this.drain(MAX_READ_BYTES);
    const inode = statSync(this.path, { throwIfNoEntry: false })?.ino;
    if (inode === undefined || inode === this.file?.inode) return entries;
    const limit = this.file ? MAX_READ_BYTES : this.backlogBytes;
    this.close();
    this.file = { descriptor: openSync(this.path, 'r'), inode, offset: 0 };
    return entries.concat(this.drain(limit));
  }

  close(): void {
    if (this.file) closeSync(this.file.descriptor);
    this.file = undefined;
    this.partial = '';
    this.decoder = new StringDecoder('utf8');
  }

  private drain(limit: number): LogEntry[] {
    if (!this.file) return [];
    const { size } = fstatSync(this.file.descriptor);
    const start = Math.max(this.file.offset, size - limit);
    if (size <= start) return [];
    const bytes = Buffer.allocUnsafe(size - start);
    const length = readSync(this.file.descriptor, bytes, 0, bytes.length, start);
    const lines = (this.partial + this.decoder.write(bytes.subarray(0, length))).split('\n');
    this.partial = lines.pop() ?? '';
    if (start > this.file.offset) lines.shift();
    this.file.offset = start + length;
    return lines.filter(Boolean).map(parseLogLine);
  }
}

function parseLogLine(line: string): LogEntry {
  try {
    const { time = '', level = 'info', msg = '', session, ...fields } = JSON.parse(line) as Partial<LogEntry>;
    return { time: String(time), level: String(level), msg: String(msg), session, fields };
  } catch {
    return { time: '', level: 'info', msg: line, fields: {} };
  }
}

/** `12:00:01.250 info  owner/shop session state state=stopped`. The caller makes it safe for a terminal. */
export function formatLogEntry({ time, level, session, msg, fields }: LogEntry): string {
  const date = new Date(time);
  const clock = Number.isNaN(date.getTime()) ? '' : `${date.toTimeString().slice(0, 8)}.${time.slice(20, 23)}`;
  const details = Object.entries(fields).map(
    ([key, value]) => `${key}=${typeof value === 'string' ? value : JSON.stringify(value)}`,
  );
  return [clock, level.padEnd(5), session, msg, ...details].filter(Boolean).join(' ');
}

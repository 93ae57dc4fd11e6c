import { formatLogEntry, type LogEntry, LogTail } from '../../logs/tail.ts';
import { List, type Movable, matches } from './lists.ts';

const LEVELS = ['debug', 'info', 'warn', 'error'];
const KEPT = 10_000;

/** Its text is made as it arrives: making it for all at once would hold up the first key of a filter. */
type Entry = LogEntry & { text: string };

/** The daemon's log. While it is not followed, what is on screen stands still however fast the log grows. */
export class Logs implements Movable {
  level = 'info';
  session = '';
  filter = '';
  wraps = false;
  showsTime = true;
  /** Lines that have come since following stopped. */
  missed = 0;
  readonly list = new List<Entry>({ rows: () => this.shown(), follows: true });
  /** A list a level, so that a flood of debug lines does not push the errors out. */
  private readonly atLeast = LEVELS.map((): Entry[] => []);
  private frozen: Entry[][] | undefined;
  private found: { criteria: string; entries: Entry[] } | undefined;
  private readonly tail: LogTail;

  constructor(home: string) {
    this.tail = new LogTail(home);
  }

  get height(): number {
    return this.list.height;
  }

  get following(): boolean {
    return !this.frozen;
  }

  move(by: number): void {
    this.follow(by === Number.POSITIVE_INFINITY || (by > 0 && this.following));
    this.list.move(by);
  }

  follow(on: boolean): void {
    if (on === this.following) return;
    this.frozen = on ? undefined : this.atLeast.map((entries) => [...entries]);
    [this.missed, this.found] = [0, on ? undefined : this.found];
    if (on) this.list.move(Number.POSITIVE_INFINITY);
  }

  nextLevel(): void {
    this.level = LEVELS[(LEVELS.indexOf(this.level) + 1) % LEVELS.length] as string;
  }

  /** Whether there was anything new. */
  poll(): boolean {
    const fresh = this.tail
      .read()
      .slice(-KEPT)
      .map((entry) => ({ ...entry, text: formatLogEntry(entry) }));
    for (const [rank, entries] of this.atLeast.entries()) keep(entries, fresh.filter(reaches(rank)));
    if (this.frozen) this.missed += this.wanted(fresh).length;
    else if (this.found) keep(this.found.entries, this.wanted(fresh));
    return fresh.length > 0;
  }

  /** Stops matching new lines against the filters while nobody looks. */
  rest(): void {
    this.found = undefined;
  }

  private shown(): Entry[] {
    const criteria = [this.level, this.session, this.filter].join('\n');
    if (this.found?.criteria !== criteria) {
      const entries = (this.frozen ?? this.atLeast)[LEVELS.indexOf(this.level)] ?? [];
      this.found = { criteria, entries: this.wanted(entries) };
    }
    return this.found.entries;
  }

  private wanted(entries: Entry[]): Entry[] {
    return entries
      .filter(reaches(LEVELS.indexOf(this.level)))
      .filter((entry) => matches(this.session, () => String(entry.session ?? '')))
      .filter((entry) => matches(this.filter, () => entry.text));
  }
}

const reaches =
  (rank: number) =>
  ({ level }: Entry): boolean =>
    Math.max(0, LEVELS.indexOf(level === 'fatal' ? 'error' : level)) >= rank;

function keep(entries: Entry[], fresh: Entry[]): void {
  entries.push(...fresh);
  entries.splice(0, entries.length - KEPT);
}

/** Whatever the movement keys move. */
export interface Movable {
  /** Rows on screen when it was last drawn. */
  height: number;
  /** Set if `/` can filter it. */
  filter?: string;
  move(by: number): void;
}

export const clamp = (value: number, low: number, high: number): number => Math.max(low, Math.min(value, high));

/** Whether the text holds every word of the filter, in any case. */
export function matches(filter: string, text: () => string): boolean {
  if (!filter) return true;
  const haystack = text().toLowerCase();
  return filter
    .toLowerCase()
    .split(' ')
    .every((word) => haystack.includes(word));
}

interface ListOptions<Row> {
  rows(filter: string): Row[];
  key?(row: Row): unknown;
  /** With the cursor on the last row, it moves on to each new one. */
  follows?: boolean;
  filterable?: boolean;
}

/** A cursor over live rows. It stays on its row as others come, go and change places. */
export class List<Row> implements Movable {
  height = 1;
  filter: string | undefined;
  private following: boolean;
  private position = 0;
  private key: unknown;
  private awaited: unknown;
  private top = 0;

  constructor(private readonly options: ListOptions<Row>) {
    this.following = options.follows ?? false;
    this.filter = options.filterable ? '' : undefined;
  }

  get rows(): Row[] {
    return this.options.rows(this.filter ?? '');
  }

  get selected(): Row | undefined {
    const { rows } = this;
    return rows[this.indexIn(rows)];
  }

  move(by: number): void {
    const { rows } = this;
    const wanted = this.indexIn(rows) + by;
    this.following = !!this.options.follows && wanted >= rows.length - 1;
    this.settle(rows, wanted);
  }

  /** Goes to the row with this key, now or as soon as there is one. */
  select(key: unknown): void {
    this.awaited = key;
  }

  /** The rows to draw, scrolled so that the cursor is among them. */
  window(height: number): { rows: Row[]; cursor: number; position: string } {
    const { rows } = this;
    const index = this.indexIn(rows);
    this.height = height;
    this.top = clamp(clamp(this.top, index - height + 1, index), 0, rows.length - height);
    return {
      rows: rows.slice(this.top, this.top + height),
      cursor: index - this.top,
      position: rows.length > height ? `${index + 1}/${rows.length}` : '',
    };
  }

  private keyOf(row: Row): unknown {
    return this.options.key ? this.options.key(row) : row;
  }

  private indexIn(rows: Row[]): number {
    if (this.awaited !== undefined && rows.some((row) => this.keyOf(row) === this.awaited))
      [this.key, this.awaited] = [this.awaited, undefined];
    const found = this.following ? rows.length - 1 : rows.findIndex((row) => this.keyOf(row) === this.key);
    return this.settle(rows, found < 0 ? this.position : found);
  }

  private settle(rows: Row[], index: number): number {
    this.position = clamp(index, 0, rows.length - 1);
    const row = rows[this.position];
    if (row !== undefined) this.key = this.keyOf(row);
    return this.position;
  }
}

/** Text that scrolls with no cursor. One that `follows` stays at its end until it is moved from there. */
export class Scroll implements Movable {
  height = 1;
  private top: number;
  private last = 0;

  constructor(
    private readonly follows = false,
    public filter?: string,
  ) {
    this.top = follows ? Number.POSITIVE_INFINITY : 0;
  }

  move(by: number): void {
    this.top = clamp(Math.min(this.top, this.last) + by, 0, this.last);
    if (this.follows && this.top === this.last) this.top = Number.POSITIVE_INFINITY;
  }

  window<Line>(lines: Line[], height: number): { lines: Line[]; position: string } {
    [this.height, this.last] = [height, Math.max(0, lines.length - height)];
    const top = Math.min(this.top, this.last);
    return {
      lines: lines.slice(top, top + height),
      position: this.last > 0 ? `${top + height}/${lines.length}` : '',
    };
  }
}

import type { Variable } from '../../src/adapters/inspector.ts';
import { DEFAULT_PAGE } from '../../src/adapters/values.ts';
import { messageOf } from '../../src/errors.ts';

export interface VariableRow {
  /** Its place in the tree, the same from stop to stop. */
  key: string;
  parent?: string;
  depth: number;
  /** An expression that reaches it. */
  path: string;
  variable: Variable;
  /** `more` stands for the members that have not been read yet. */
  kind: 'leaf' | 'closed' | 'open' | 'more';
  watch?: boolean;
  failed?: boolean;
  /** Since the stop before, it has come into scope or changed. */
  changed?: boolean;
  was?: string;
}

/** Reads in one frame of one stop. */
export interface FrameReader {
  /** Names the call that the frame is, for comparing one stop with the last. */
  call: string;
  epoch: number;
  locals(count: number): Promise<{ variables: Variable[]; next?: number }>;
  evaluate(path: string, shape: { depth: number; count?: number }): Promise<Variable>;
}

type Values = Map<string, string>;
type Reread = (depth: number) => Promise<Variable | undefined>;

const LOCALS = '';
const LOCALS_PAGE = 200;
const MAX_REMEMBERED_CALLS = 50;

/** A frame's variables and the watched expressions, as a tree that keeps its shape from stop to stop. */
export class VariableTree {
  watches: string[] = [];
  /** How many members to show of each open row. */
  private readonly opened = new Map<string, number>();
  private readonly seen = new Map<string, { epoch: number; now: Values; before?: Values }>();

  toggle({ key, kind, parent = LOCALS }: VariableRow): void {
    if (kind === 'more') this.opened.set(parent, 2 * this.pageOf(parent));
    else if (!this.opened.delete(key)) this.opened.set(key, DEFAULT_PAGE);
  }

  async read(frame: FrameReader): Promise<VariableRow[]> {
    const watched = this.watches.map(async (path) => {
      const place = { key: watchKey(path), depth: 0, path, watch: true };
      return frame.evaluate(path, { depth: 0 }).then(
        (variable) => this.rowsOf(frame, { ...place, variable }),
        (error: unknown): VariableRow[] => {
          const value = messageOf(error).replace(`${path}: `, '');
          return [{ ...place, variable: { name: path, value }, kind: 'leaf', failed: true }];
        },
      );
    });
    const { variables, next } = await frame.locals(this.pageOf(LOCALS));
    const locals = variables.map((variable) =>
      this.rowsOf(frame, { key: variable.name, depth: 0, path: variable.name, variable }),
    );
    const rows = (await Promise.all([...watched, ...locals])).flat();
    return next === undefined ? rows : [...rows, moreRow(LOCALS, 0, next)];
  }

  /** Compares rows that are known to come from one stop with those of the stop before. */
  marked(rows: VariableRow[], { call, epoch }: FrameReader): VariableRow[] {
    const last = this.seen.get(call);
    const values = last?.epoch === epoch ? last : { epoch, now: new Map(), before: last?.now };
    this.seen.delete(call);
    this.seen.set(call, values);
    if (this.seen.size > MAX_REMEMBERED_CALLS) this.seen.delete(this.seen.keys().next().value as string);
    return rows.map((row) => {
      if (row.failed || row.kind === 'more') return row;
      const was = values.before?.get(row.key);
      values.now.set(row.key, row.variable.value);
      const arrived = !!values.before && row.depth === 0 && !row.watch;
      return { ...row, was, changed: was === undefined ? arrived : was !== row.variable.value };
    });
  }

  /** A new run has no stop before. */
  forget(): void {
    this.seen.clear();
  }

  private pageOf(key: string): number {
    return this.opened.get(key) ?? LOCALS_PAGE;
  }

  private async rowsOf(frame: FrameReader, row: Omit<VariableRow, 'kind'>, viaParent?: Reread): Promise<VariableRow[]> {
    const { key, depth, path, variable } = row;
    if (!hasMembers(variable)) return [{ ...row, kind: 'leaf' }];
    if (!this.opened.has(key)) return [{ ...row, kind: 'closed' }];
    const byPath: Reread = (depth) => frame.evaluate(path, { depth, count: this.pageOf(key) }).catch(() => undefined);
    // Not every member has an expression: an entry of a JavaScript Map has none. Its parent, read deeper, holds it.
    const direct = await byPath(1);
    const reread = viaParent && !(direct?.children && direct.type === variable.type) ? viaParent : byPath;
    const { children = [], next, length } = (reread === byPath ? direct : await reread(1)) ?? {};
    if (children.length === 0) return [{ ...row, kind: 'leaf' }];
    const members = children.map((child, index) =>
      this.rowsOf(
        frame,
        { key: `${key}\n${child.name}`, parent: key, depth: depth + 1, path: memberPath(path, child), variable: child },
        async (levels) => (await reread(levels + 1))?.children?.[index],
      ),
    );
    const more = next === undefined ? [] : [moreRow(key, depth + 1, next, length)];
    return [{ ...row, kind: 'open' }, ...(await Promise.all(members)).flat(), ...more];
  }
}

export const watchKey = (expression: string): string => `watch ${expression}`;

/** Its key goes with the page, so that the cursor is left on the first of the new members. */
function moreRow(parent: string, depth: number, next: number, length?: number): VariableRow {
  const variable = { name: length ? `… ${length - next} more` : '… more', value: '' };
  return { key: `${parent}\n…${next}`, parent, depth, path: '', variable, kind: 'more' };
}

function memberPath(parent: string, { name }: Variable): string {
  const whole = /^[\w$.]+(\[.*\][\w$.]*)?$/.test(parent) ? parent : `(${parent})`;
  if (name.startsWith('[')) return whole + name;
  return /^[\p{L}_$#][\p{L}\d_$]*$/u.test(name) ? `${whole}.${name}` : `${whole}[${name}]`;
}

/** Judged by the preview, since asking the debugger would cost a request for every value. */
function hasMembers({ value, length }: Variable): boolean {
  return length !== 0 && !/^\w?["'`]/.test(value) && /[[{(<]|^0x/.test(value);
}

import type { Variable } from '../adapters/inspector.ts';
import { clip } from '../adapters/values.ts';

export interface Difference {
  /** The path to the innermost value that differs. */
  name: string;
  a: string;
  b: string;
}

/** Reads a path again in both runs, with its members. Undefined if either cannot. */
export type Expand = (path: string) => Promise<[Variable, Variable] | undefined>;

const ABSENT = '<absent>';
const MAX_DIFFERENCES = 10;
const MAX_EXPANSIONS = 100;
const SHOWN_CHARS = 160;
const MAX_DEPTH = 12;
const STRING = /("(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')/;
const TEXT = /^(\w{0,2}|0x[\da-f]+ )["']/;
/** A null pointer is a value. */
const ADDRESS = /\b0x(?!0+\b)[\da-f]{6,16}\b/g;
/** Hashes are longer than the 48 bits of an address, and most other numbers are shorter. */
const ADDRESS_IN_TEXT = /\b0x[\da-f]{9,12}\b|(?<=\bgoroutine )\d+/g;
const IDENTITY = /(^|\.)_?(goid|parentGoid|goroutine_?id|thread_?id|native_id)$/i;
const UNORDERED = /(^|\b|_|Hash|Weak|frozen)(map|set)\b/i;

/** Finds where two runs' values differ at one hit, reading deeper wherever a preview does not settle it. */
export class Differ {
  readonly found: Difference[] = [];
  /** Paths that were too large or deep to compare whole. */
  readonly partial = new Set<string>();
  private expansions = 0;

  constructor(
    private readonly expand: Expand,
    /** Takes out of a preview what differs only because of where a run's code lies. */
    private readonly relocate: (text: string) => string = (text) => text,
  ) {}

  async compare(path: string, a: Variable | undefined, b: Variable | undefined, depth = 0): Promise<void> {
    if (this.found.length >= MAX_DIFFERENCES) return;
    if (!a || !b) return this.report(path, a, b);
    if (IDENTITY.test(path) || (a.type === 'uintptr' && b.type === 'uintptr')) return;
    const same = this.canonical(a) === this.canonical(b);
    if (same && showsAll(a) && showsAll(b)) return;
    if (!same && [a, b].some((variable) => showsAll(variable) && !hasMembers(variable))) return this.report(path, a, b);
    const whole = [a, b].every(({ children, next }) => children && next === undefined);
    const [left, right] = (!whole && depth < MAX_DEPTH && (await this.reread(path, a))) || [a, b];
    const before = this.found.length;
    if (left.children?.length && right.children?.length && left.type === right.type)
      await this.compareMembers(path, left, right, depth);
    else this.compareLeaves(path, left, right);
    if (this.found.length === before && left.length !== right.length && !TEXT.test(left.value))
      this.found.push({ name: path, a: `len ${left.length}`, b: `len ${right.length}` });
  }

  private async reread(path: string, known: Variable): Promise<[Variable, Variable] | undefined> {
    const pair = this.expansions++ < MAX_EXPANSIONS ? await this.expand(path) : undefined;
    // A member's name is not always a way to reach it.
    return pair?.[0].type === known.type ? pair : undefined;
  }

  private compareLeaves(path: string, a: Variable, b: Variable): void {
    const cut = [a, b].some(({ value }) => isCut(value));
    const [left, right] = [this.canonical(a), this.canonical(b)];
    if (left === right) {
      if (cut) this.partial.add(path);
    } else if (
      a.type === b.type &&
      !TEXT.test(a.value) &&
      hasMembers(a) &&
      (cut ? a.length === b.length : sorted(left) === sorted(right))
    ) {
      // Members that could not be read may only be in another order.
      this.partial.add(path);
    } else {
      this.report(path, a, b);
    }
  }

  private async compareMembers(path: string, a: Variable, b: Variable, depth: number): Promise<void> {
    const cut = a.next !== undefined || b.next !== undefined;
    if (cut) this.partial.add(path);
    const [left, right] = [a, b].map((variable) => this.membersOf(variable)) as [Members, Members];
    for (const key of new Set([...left.keys(), ...right.keys()])) {
      const [one, other] = [left.get(key), right.get(key)];
      // In part of a map, an entry may be missing only because of the order.
      if (cut && !(one && other)) continue;
      await this.compare(memberPath(path, (one ?? other)?.name ?? ''), one, other, depth + 1);
    }
  }

  /** Members by name, or by content where the debugger only numbers those of an unordered collection. */
  private membersOf({ type = '', children = [] }: Variable): Members {
    const unordered = UNORDERED.test(type.replace(/<.*|^.*\].*/, ''));
    const numbered = children.every(({ name }, index) => name === `[${index}]`);
    const members: Members = new Map();
    for (const child of children) {
      let key = unordered && numbered ? this.keyOf(child, /map/i.test(type)) : child.name.replace(ADDRESS, '0x');
      while (members.has(key)) key += '+';
      members.set(key, child);
    }
    return members;
  }

  private keyOf(entry: Variable, isPair: boolean): string {
    return this.canonical((isPair && entry.children?.length === 2 && entry.children[0]) || entry);
  }

  private canonical({ value }: Variable): string {
    return this.relocate(value)
      .split(STRING)
      .map((part, index) => part.replace(index % 2 ? ADDRESS_IN_TEXT : ADDRESS, '0x'))
      .join('');
  }

  private report(name: string, a: Variable | undefined, b: Variable | undefined): void {
    this.found.push({ name, a: a?.value ?? ABSENT, b: b?.value ?? ABSENT });
  }
}

type Members = Map<string, Variable>;

function outsideStrings(value: string): string {
  return value.replace(new RegExp(STRING, 'g'), '""');
}

function isCut(value: string): boolean {
  return /…|\.\.\./.test(outsideStrings(value)) || (value.endsWith('…') && TEXT.test(value));
}

/** False when the preview is cut, or names only an address or a type where the contents would be. */
function showsAll({ value, type }: Variable): boolean {
  const bare = outsideStrings(value);
  return (
    !isCut(value) && (TEXT.test(value) || (bare.search(ADDRESS) < 0 && value !== type && !/\bsize=[1-9]/.test(bare)))
  );
}

function hasMembers({ value, children }: Variable): boolean {
  return !!children?.length || /[{[(]/.test(outsideStrings(value));
}

function sorted(preview: string): string {
  return preview
    .split(/[{}]|, /)
    .sort()
    .join();
}

function memberPath(path: string, name: string): string {
  if (name.startsWith('*')) return `(*${path})`;
  const base = /^[\w$.[\]"'()>-]+$/.test(path.replace(/\[.*\]/, '')) ? path : `(${path})`;
  return name.startsWith('[') ? base + name : /^[#\w$]+$/.test(name) ? `${base}.${name}` : `${base}[${name}]`;
}

/** Long values are shown from a little before they part. */
export function aroundDifference({ name, a, b }: Difference): Difference {
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  const from = a === b ? 0 : Math.max(at - SHOWN_CHARS / 4, 0);
  const part = (text: string): string =>
    text.length <= SHOWN_CHARS ? text : `${from > 0 ? '…' : ''}${clip(text.slice(from), SHOWN_CHARS)}`;
  return { name, a: part(a), b: part(b) };
}

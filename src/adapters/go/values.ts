import type { Shape, Variable } from '../inspector.ts';
import { DEFAULT_PAGE, MAX_EXPANDED_VALUES, MAX_PAGE, NESTED_PAGE, PREVIEW_CHARS, TEXT_PAGE } from '../values.ts';
import { type EvalScope, Flag, type GoValue, Kind, type LoadConfig } from './api.ts';
import { bytesOf, identityOf, isBytes, memberName, preview, quote, typeName, wholeCharacters } from './preview.ts';
import type { DelveRpc } from './rpc.ts';

const BYTES_PREVIEWED = 120;
const MAX_BYTE_READS = 8;
const MAX_DEEP_LOADS = 8;
const MAX_TEXT_BYTES = 64 * 1024;

/**
 * Turns Delve's values into ours for one call. Members are loaded a level at a time, under a budget:
 * Delve itself would follow a cycle for as deep as it is asked to.
 */
export class ValueReader {
  private budget = MAX_EXPANDED_VALUES;
  private byteReads = MAX_BYTE_READS;
  private deepLoads = MAX_DEEP_LOADS;

  constructor(
    private readonly rpc: DelveRpc,
    private readonly scope: EvalScope,
  ) {}

  /** A value that was asked for by itself: it gets a whole page. */
  async readAlone(name: string, value: GoValue, shape: Shape, expression?: string): Promise<Variable> {
    const inner = contentOf(value);
    if (inner.unreadable || (inner.kind !== Kind.string && !isBytes(inner))) {
      return this.read(name, value, { count: DEFAULT_PAGE, ...shape }, [], inner === value ? expression : undefined);
    }
    const start = Math.min(shape.start ?? 0, inner.len);
    const wanted = Math.min(shape.count ?? TEXT_PAGE, MAX_TEXT_BYTES, inner.len - start);
    await this.fillBytes(inner);
    const loaded = bytesOf(inner);
    const read =
      start + wanted <= loaded.length
        ? loaded.subarray(start, start + wanted)
        : await this.bytesAt(inner, start, wanted);
    const bytes = wholeCharacters(read, inner.len - start);
    const end = start + bytes.length;
    if (start === 0 && end === inner.len && end <= 32) return this.read(name, value, { depth: 0 });
    const text = `${start > 0 ? '…' : ''}${quote(bytes)}${end < inner.len ? '…' : ''}`;
    return {
      name,
      type: typeName(value.type),
      value: text,
      length: inner.len,
      start: start || undefined,
      next: end < inner.len ? end : undefined,
    };
  }

  async read(
    name: string,
    shallow: GoValue,
    shape: Shape,
    ancestors: string[] = [],
    expression?: string,
  ): Promise<Variable> {
    const value = await this.deepen(shallow);
    await this.fillBytes(value);
    const inner = contentOf(value);
    const collection = [Kind.slice, Kind.array, Kind.map].some((kind) => kind === inner.kind);
    if (inner !== value && ancestors.includes(identityOf(inner)))
      return { name, type: typeName(value.type), value: '<cycle>' };
    const variable: Variable = { name, type: describeType(value), value: preview(value, PREVIEW_CHARS) };
    if (collection || inner.kind === Kind.string) variable.length = inner.len;
    const expandable = (collection && !isBytes(inner)) || (inner.kind === Kind.struct && inner.type !== 'time.Time');
    if (shape.depth === 0 || !expandable || inner.unreadable || this.budget <= 0) return variable;
    const { start = 0, count = NESTED_PAGE } = shape;
    const { members, total } = await this.members(
      inner,
      start,
      collection ? Math.min(count, MAX_PAGE) : Math.max(count, 100),
      expression,
    );
    this.budget -= members.length;
    const lineage = [...ancestors, identityOf(inner)];
    variable.children = await Promise.all(
      members.map(([member, child]) => this.read(member, child, { depth: shape.depth - 1 }, lineage)),
    );
    if (start > 0) variable.start = start;
    if (members.length > 0 && start + members.length < total) variable.next = start + members.length;
    return variable;
  }

  private async members(
    value: GoValue,
    start: number,
    count: number,
    expression?: string,
  ): Promise<{ members: [string, GoValue][]; total: number }> {
    const whole = byAddress(value) ?? (expression && `(${expression})`);
    const load = (text: string, limits?: Partial<LoadConfig>): Promise<GoValue> =>
      this.rpc.evaluate(this.scope, text, limits);
    if (value.kind === Kind.struct) {
      const { children } = whole ? await load(whole).catch(() => value) : value;
      return {
        members: children.slice(start, start + count).map((field) => [field.name, field]),
        total: children.length,
      };
    }
    const total = value.onlyAddr && whole ? (await load(whole, { MaxArrayValues: 0 })).len : value.len;
    const end = Math.min(total, start + count);
    if (start >= end) return { members: [], total };
    const width = value.kind === Kind.map ? 2 : 1;
    // Without an address, a slice's elements are still where its base says.
    const byBase =
      value.kind === Kind.slice && `(*(*${JSON.stringify(`[${total}]${value.realType.slice(2)}`)})(${value.base}))`;
    const source = whole || byBase;
    const range = value.kind === Kind.map ? (start > 0 ? `[${start}:]` : '') : `[${start}:${end}]`;
    const loaded = source
      ? (await load(source + range, { MaxArrayValues: end - start })).children
      : value.children.slice(start * width);
    const members = Array.from(
      { length: Math.min(end - start, loaded.length / width) },
      (_, index): [string, GoValue] => [
        width === 2 ? memberName(loaded[index * 2] as GoValue) : `[${start + index}]`,
        loaded[index * width + width - 1] as GoValue,
      ],
    );
    return { members, total };
  }

  /** Most values need only a shallow load. One whose preview has gaps and room to fill them is loaded again. */
  private async deepen(value: GoValue): Promise<GoValue> {
    const [text, expression] = [preview(value, PREVIEW_CHARS), byAddress(value)];
    if (!expression || text.length > PREVIEW_CHARS * 0.7 || !/[({]…/.test(text) || this.deepLoads-- <= 0) return value;
    return this.rpc.evaluate(this.scope, expression, { MaxVariableRecurse: 3, MaxArrayValues: 6 }).catch(() => value);
  }

  private bytesAt({ base, addr, kind }: GoValue, start: number, length: number): Promise<Buffer> {
    return length === 0
      ? Promise.resolve(Buffer.alloc(0))
      : this.rpc.readMemory((kind === Kind.array ? addr : base) + start, length);
  }

  /** Reads from memory what Delve sends badly: bytes, which come one by one, and from older versions, strings that are not UTF-8. */
  private async fillBytes(value: GoValue): Promise<void> {
    const mangled = value.kind === Kind.string && value.value.includes('\ufffd');
    if (mangled || isBytes(value)) {
      if (value.StringValueBytes || value.children.length >= value.len || this.byteReads-- <= 0) return;
      const bytes = await this.bytesAt(value, 0, Math.min(value.len, BYTES_PREVIEWED)).catch(() => undefined);
      value.StringValueBytes = bytes?.toString('base64');
    } else if (value.kind !== Kind.chan) {
      for (const child of value.children) if (child.children.length > 0 || child.len > 0) await this.fillBytes(child);
    }
  }
}

function byAddress({ addr, flags, type }: GoValue): string | undefined {
  return addr === 0 || flags & Flag.fakeAddress ? undefined : `(*(*${JSON.stringify(type)})(${addr}))`;
}

/** For an interface, the type that it holds too: `io.Reader(*os.File)`. */
function describeType({ kind, type, children: [held] }: GoValue): string {
  return kind === Kind.interface && held?.kind ? `${typeName(type)}(${typeName(held.type)})` : typeName(type);
}

/** What a value holds, through any pointers and interfaces. */
function contentOf(value: GoValue): GoValue {
  const [inner] = value.children;
  const indirect = value.kind === Kind.pointer || value.kind === Kind.interface;
  return indirect && inner && (inner.addr !== 0 || (value.kind === Kind.interface && inner.kind !== 0))
    ? contentOf(inner)
    : value;
}

import type { Cdp } from './cdp.ts';
import type { Remote } from './cdp-types.ts';

/** Of a string that is read as part of something else. */
export const STRING_HEAD_CHARS = 150;
/** Private fields cannot be read a page at a time, so they are left out of objects with more keys than this. */
const MAX_KEYS_WITH_PRIVATE = 200;

export interface Value extends Remote {
  /** Of the whole string, of which `value` is a part. */
  length?: number;
  /** Where that part starts. */
  start?: number;
  /** Stands in for a value that is not there, or that only running the program's code would give. */
  note?: 'getter' | 'setter' | 'empty' | 'unavailable';
}

export interface Entry {
  key: Value;
  value: Value;
}

export interface Page {
  entries: Entry[];
  total: number;
}

export interface Range {
  start: number;
  count: number;
}

export type Collection = 'list' | 'map' | 'set' | 'record';

// Runs in the target, so that only one page and the heads of its strings cross the wire. It calls no getter.
const READ_PAGE = `function (kind, start, count, firstChar, chars) {
  const cut = (v) => (typeof v === 'string' ? v.length + ':' + v.slice(firstChar, firstChar + chars) : v);
  const rows = [0];
  const addOwn = (key) => {
    let own;
    try { own = Object.getOwnPropertyDescriptor(this, key) } catch { return rows.push(cut(key), 0, 'unavailable') }
    rows.push(cut(key), cut(own?.value), !own ? 'empty' : own.get ? 'getter' : own.set ? 'setter' : undefined);
  };
  if (kind === 'list') {
    rows[0] = this.length;
    for (let i = start; i < Math.min(rows[0], start + count); i++) addOwn(i);
  } else if (kind === 'record') {
    const listed = (key) => { try { return Object.prototype.propertyIsEnumerable.call(this, key) } catch { return true } };
    const keys = Reflect.ownKeys(this).filter(listed);
    rows[0] = keys.length;
    keys.slice(start, start + count).forEach(addOwn);
  } else {
    const { prototype } = kind === 'map' ? Map : Set;
    rows[0] = Object.getOwnPropertyDescriptor(prototype, 'size').get.call(this);
    let i = 0;
    for (const [key, value] of prototype.entries.call(this)) {
      if (i >= start + count) break;
      if (i >= start) rows.push(kind === 'map' ? cut(key) : i, cut(value), undefined);
      i++;
    }
  }
  return rows;
}`;

export function collectionOf({ objectId, type, subtype }: Value): Collection | undefined {
  if (!objectId || type === 'symbol') return undefined;
  if (subtype === 'array' || subtype === 'typedarray') return 'list';
  return subtype === 'map' || subtype === 'set' ? subtype : 'record';
}

/** Reads objects in a stopped target a page at a time, without running any of its code. */
export class Values {
  constructor(readonly cdp: Cdp) {}

  async page(object: Value, range: Range): Promise<Page> {
    const kind = collectionOf(object);
    if (!kind) return { entries: [], total: 0 };
    if (object.subtype === 'proxy') return this.page(await this.behindProxy(object), range);
    // A promise's own keys are Node's bookkeeping.
    const opaque = object.subtype === 'promise';
    const own = opaque ? { entries: [], total: 0 } : await this.read(object, kind, range);
    const plain = kind !== 'record' || object.className === 'Object' || object.type === 'function';
    if (plain || own.total > MAX_KEYS_WITH_PRIVATE) return own;
    const hidden = await this.hiddenEntries(object);
    const [from, to] = [range.start, range.start + range.count].map((index) => Math.max(0, index - own.total));
    return { entries: [...own.entries, ...hidden.slice(from, to)], total: own.total + hidden.length };
  }

  /** The one item of an array; if it is a string, only those characters. */
  async unbox(box: Remote, chars: Range): Promise<Value> {
    const { entries } = await this.read(box, 'list', { start: 0, count: 1 }, chars);
    return { type: 'undefined', ...entries[0]?.value, start: chars.start };
  }

  async behindProxy(proxy: Value): Promise<Value> {
    const { internalProperties = [] } = await this.cdp.send('Runtime.getProperties', {
      objectId: proxy.objectId,
      ownProperties: true,
    });
    return internalProperties.find(({ name }) => name === '[[Target]]')?.value ?? { type: 'undefined' };
  }

  private async read(
    object: Remote,
    kind: Collection,
    { start, count }: Range,
    chars: Range = { start: 0, count: STRING_HEAD_CHARS },
  ): Promise<Page> {
    const args = [kind, start, count, chars.start, chars.count].map((value) => ({ value }));
    const [total, ...cells] = await this.cdp.items(await this.cdp.call(object, READ_PAGE, { arguments: args }));
    const entries: Entry[] = [];
    for (let at = 0; at < cells.length; at += 3) {
      const note = cells[at + 2]?.value as Value['note'];
      entries.push({ key: uncut(cells[at]), value: note ? { type: 'undefined', note } : uncut(cells[at + 1]) });
    }
    return { entries, total: Number(total?.value) };
  }

  /** Private fields, a promise's outcome and a boxed primitive. */
  private async hiddenEntries({ objectId }: Value): Promise<Entry[]> {
    const params = { objectId, ownProperties: true, nonIndexedPropertiesOnly: true };
    const { privateProperties = [], internalProperties = [] } = await this.cdp.send('Runtime.getProperties', params);
    const slots = internalProperties.filter(({ name }) => /^\[\[(Promise|PrimitiveValue)/.test(name));
    return [...privateProperties, ...slots].flatMap(({ name, value }) =>
      value ? [{ key: whole({ type: 'string', value: name }), value: whole(value) }] : [],
    );
  }
}

/** A value that arrived in full, cut to those characters if it is a string. */
export function whole(remote: Remote, { start, count }: Range = { start: 0, count: STRING_HEAD_CHARS }): Value {
  if (typeof remote.value !== 'string') return remote;
  return { type: 'string', value: remote.value.slice(start, start + count), length: remote.value.length, start };
}

function uncut(cell: Remote = { type: 'undefined' }): Value {
  if (typeof cell.value !== 'string') return cell;
  const colon = cell.value.indexOf(':');
  return { type: 'string', value: cell.value.slice(colon + 1), length: Number(cell.value.slice(0, colon)) };
}

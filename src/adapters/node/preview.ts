import { clip } from '../values.ts';
import { collectionOf, type Entry, type Value, type Values } from './values.ts';

/** A preview stops taking entries once it is this wide. */
const WIDTH = 120;
const MAX_DEPTH = 3;
const MAX_ENTRIES = 24;
const MAX_NESTED_STRING_CHARS = 60;
const BUFFER_HEAD_BYTES = 32;
const NOTES = { getter: '[Getter]', setter: '[Setter]', empty: '<empty>', unavailable: '<not available>' };
const BARE_KEY = /^(#?[\p{L}_$][\p{L}\p{N}_$]*|\d+|\[\[\w+\]\])$/u;

export interface Preview {
  text: string;
  /** Of a string or a collection. */
  length?: number;
}

/** One line that reads like Node's own `inspect`. `…` marks what is left out. */
export async function preview(values: Values, value: Value, width = WIDTH, depth = 0): Promise<Preview> {
  const kind = collectionOf(value);
  if (!kind || value.type === 'function') return { text: simpleText(value, depth > 0), length: value.length };
  const { subtype, className = 'Object', description = '' } = value;
  if (subtype === 'regexp') return { text: shorten(description, WIDTH) };
  if (subtype === 'date') return { text: await dateText(values, value) };
  if (className === 'Buffer' && subtype === 'typedarray') return bufferPreview(values, value);
  if (subtype === 'proxy') {
    const target = await preview(values, await values.behindProxy(value), width, depth);
    return { ...target, text: `Proxy ${target.text}` };
  }
  if (subtype === 'weakmap' || subtype === 'weakset' || subtype === 'iterator') return { text: `${className} {…}` };
  const count = depth >= MAX_DEPTH ? 0 : Math.min(MAX_ENTRIES, Math.ceil(Math.max(0, width) / 3));
  const { entries, total } = await values.page(value, { start: 0, count });
  const label = labelOf(value, total, depth);
  if (subtype === 'promise' && entries.length === 2) return { text: await promiseText(values, entries, width, depth) };
  if (subtype === 'error' && total === 0) return { text: label };
  const parts: string[] = [];
  let room = width - label.length;
  for (const { key, value: item } of entries) {
    if (room <= 0 && parts.length > 0) break;
    const name = kind === 'map' ? (await preview(values, key, room / 2, depth + 1)).text : keyText(key);
    const prefix = kind === 'map' || kind === 'record' ? `${name}: ` : '';
    const part = prefix + (await preview(values, item, room - prefix.length, depth + 1)).text;
    parts.push(part);
    room -= part.length + 2;
  }
  if (parts.length < total) parts.push('…');
  const body = kind === 'list' ? `[${parts.join(', ')}]` : `{${parts.join(', ')}}`;
  return { text: label ? `${label} ${body}` : body, length: kind === 'record' ? undefined : total };
}

/** A property's name as an object literal would have it. */
export function keyText(key: Value): string {
  if (key.type === 'symbol') return `[${key.description}]`;
  return BARE_KEY.test(String(key.value)) ? String(key.value) : simpleText(key, true);
}

/** `TypeError: x is not a function`, without the stack. */
export function errorHeadline({ description = '' }: Value): string {
  return description.split(/\n\s+at /)[0] ?? '';
}

function labelOf(value: Value, total: number, depth: number): string {
  const { subtype, className = 'Object' } = value;
  if (subtype === 'error') return shorten(errorHeadline(value), depth > 0 ? MAX_NESTED_STRING_CHARS : 2 * WIDTH);
  if (subtype === 'arraybuffer' || subtype === 'dataview') return value.description ?? className;
  if (className === 'Object' || className === 'Array') return '';
  return collectionOf(value) === 'record' ? className : `${className}(${total})`;
}

function simpleText(value: Value, nested: boolean): string {
  const { type, note, description = '' } = value;
  if (note) return NOTES[note];
  if (type === 'string') {
    const head = (value.value as string).slice(0, nested ? MAX_NESTED_STRING_CHARS : undefined);
    return JSON.stringify(head) + ((value.start ?? 0) + head.length < (value.length ?? 0) ? '…' : '');
  }
  if (type === 'function') {
    const [, isClass, name] =
      /^(?:(class)\b|(?:async\s+)?(?:function\b)?\s*\*?)\s*([\w$]*)\s*(?:[({]|extends)/.exec(description) ?? [];
    return `[${[isClass ?? 'Function', name === 'async' ? '' : name].filter(Boolean).join(' ')}]`;
  }
  return shorten(description || String(value.value), WIDTH);
}

async function dateText(values: Values, date: Value): Promise<string> {
  const time = (await values.cdp.call(date, 'function () { return Date.prototype.getTime.call(this) }')).value;
  return typeof time === 'number' ? `Date(${new Date(time).toISOString()})` : 'Invalid Date';
}

async function bufferPreview(values: Values, buffer: Value): Promise<Preview> {
  const { entries, total } = await values.page(buffer, { start: 0, count: BUFFER_HEAD_BYTES });
  const bytes = Buffer.from(entries.map(({ value }) => value.value as number));
  const text = bytes.toString('latin1');
  const head = /^[ -~\t\r\n]*$/.test(text)
    ? JSON.stringify(text)
    : `<${bytes.toString('hex').replace(/..(?!$)/g, '$& ')}>`;
  return { text: `Buffer(${total}) ${head}${bytes.length < total ? '…' : ''}`, length: total };
}

async function promiseText(values: Values, [state, result]: Entry[], width: number, depth: number): Promise<string> {
  if (!result || state?.value.value === 'pending') return 'Promise {<pending>}';
  return `Promise {<${state?.value.value}> ${(await preview(values, result.value, width, depth + 1)).text}}`;
}

function shorten(text: string, chars: number): string {
  return clip(text, chars).replace(/\s*[\r\n]\s*/g, ' ');
}

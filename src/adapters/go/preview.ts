import { isUtf8 } from 'node:buffer';
import { clip } from '../values.ts';
import { type GoValue, Kind } from './api.ts';
import { shortName } from './sources.ts';

const NESTED_STRING_CHARS = 60;

export function typeName(type: string): string {
  return shortName(type)
    .replace(/\bmain\./g, '')
    .replaceAll('interface {}', 'any')
    .replace(/\]uint8\b/g, ']byte');
}

export function isBytes({ kind, realType, children }: GoValue): boolean {
  return (
    (kind === Kind.slice || kind === Kind.array) &&
    (children[0] ? children[0].realType === 'uint8' : /^\[\d*\]uint8$/.test(realType))
  );
}

export function bytesOf(value: GoValue): Buffer {
  if (value.StringValueBytes) return Buffer.from(value.StringValueBytes, 'base64');
  return value.kind === Kind.string
    ? Buffer.from(value.value)
    : Buffer.from(value.children.map((child) => Number(child.value)));
}

/** One line in Go's own syntax, of about `room` characters. `…` marks what is left out. */
export function preview(value: GoValue, room: number, nested = false, seen: string[] = []): string {
  if (value.unreadable)
    return /empty OP stack|could not find loclist|optimized|no location/i.test(value.unreadable)
      ? '<optimised out>'
      : `<unreadable: ${value.unreadable}>`;
  const [first] = value.children;
  const type = nested ? '' : typeName(value.type);
  switch (value.kind) {
    case Kind.string:
      return quoteStart(value, nested ? NESTED_STRING_CHARS : room);
    case Kind.pointer: {
      if (!first || first.addr === 0) return 'nil';
      if (seen.includes(identityOf(first))) return '<cycle>';
      return first.onlyAddr ? `&${typeName(first.type)}{…}` : `&${preview(first, room, nested, seen)}`;
    }
    case Kind.unsafePointer:
      return first?.addr ? `unsafe.Pointer(0x${first.addr.toString(16)})` : 'nil';
    case Kind.interface:
      return previewInterface(value, room, seen);
    case Kind.func:
      return value.value ? `func ${shortName(value.value)}` : 'nil';
    case Kind.chan: {
      const field = (name: string): string | undefined => value.children.find((child) => child.name === name)?.value;
      if (value.base === 0 && !first) return 'nil';
      return `${typeName(value.type)} (len ${field('qcount') ?? '…'}, cap ${field('dataqsiz') ?? '…'}${Number(field('closed')) ? ', closed' : ''})`;
    }
    case Kind.slice:
    case Kind.array:
      if (value.kind === Kind.slice && value.base === 0 && value.len === 0) return nested ? 'nil' : `${type}(nil)`;
      if (isBytes(value) && value.len > 0)
        return `${typeName(value.type)}(${quoteStart(value, nested ? NESTED_STRING_CHARS : room)})`;
      return previewMembers(
        type,
        value,
        room,
        (index, left) => value.children[index] && preview(value.children[index], left, true, seen),
      );
    case Kind.map:
      if (value.base === 0 && value.len === 0) return nested ? 'nil' : `${type}(nil)`;
      return previewMembers(type, value, room, (index, left) => {
        const [key, entry] = value.children.slice(index * 2, index * 2 + 2);
        return key && entry && `${preview(key, left, true, seen)}: ${preview(entry, left, true, seen)}`;
      });
    case Kind.struct:
      if (value.type === 'time.Time' && value.value) return value.value.replace(/, [+-]\d+$/, '');
      return (
        previewSync(value) ??
        previewMembers(type, value, room, (index, left) => {
          const field = value.children[index];
          return field && `${field.name}: ${preview(field, left, true, [...seen, identityOf(value)])}`;
        })
      );
    default:
      return value.type === 'time.Duration'
        ? formatDuration(BigInt(/(-?\d+)\)?$/.exec(value.value)?.[1] ?? 0))
        : value.value || '…';
  }
}

/** What someone hunting a hang wants from a mutex or a wait group, out of the bits that hold it. */
function previewSync(value: GoValue): string | undefined {
  if (value.type !== 'sync.Mutex' && value.type !== 'sync.WaitGroup') return undefined;
  const find = ({ children }: GoValue): GoValue | undefined =>
    children.map((child) => (/^(state|v)$/.test(child.name) && child.value ? child : find(child))).find(Boolean);
  const digits = /(-?\d+)\)?$/.exec(find(value)?.value ?? '')?.[1];
  if (digits === undefined) return undefined;
  const state = BigInt(digits);
  const [fact, waiting] =
    value.type === 'sync.Mutex'
      ? [state & 1n ? 'locked' : 'unlocked', state >> 3n]
      : [`count ${state >> 32n}`, state & 0x7fffffffn];
  return `${value.type}(${fact}${waiting ? `, ${waiting} waiting` : ''})`;
}

/** A struct and its first field share an address, so the type is part of what a value is. */
export function identityOf({ addr, type }: GoValue): string {
  return `${addr} ${type}`;
}

function previewMembers(
  type: string,
  value: GoValue,
  room: number,
  member: (index: number, room: number) => string | undefined,
): string {
  const parts: string[] = [];
  for (let left = room - type.length; parts.length < value.len && left > 0; ) {
    const part = member(parts.length, left);
    if (part === undefined) break;
    parts.push(part);
    left -= part.length + 2;
  }
  if (parts.length < value.len) parts.push(value.kind === Kind.struct ? '…' : `… len ${value.len}`);
  return `${type}{${parts.join(', ')}}`;
}

function previewInterface(value: GoValue, room: number, seen: string[]): string {
  const [held] = value.children;
  if (!held || (held.kind === 0 && held.addr === 0)) return value.addr === 0 || held ? 'nil' : '…';
  const type = typeName(held.type);
  if (held.onlyAddr) return `${type}(…)`;
  const target = held.kind === Kind.pointer ? held.children[0] : held;
  // A nil pointer in an interface is not a nil interface, and that difference is a classic bug.
  if (!target || (target !== held && target.addr === 0)) return `(${type})(nil)`;
  const message =
    /^\*(errors\.errorString|fmt\.wrapErrors?|fmt\.fmtError)$/.test(held.type) &&
    target.children.find(({ kind }) => kind === Kind.string);
  if (message) return `error(${quoteStart(message, room)})`;
  const text = preview(held, room, false, seen);
  return text.replace(/^&/, '').startsWith(typeName(target.type)) || /^(string|int|bool)$/.test(type)
    ? text
    : `${type}(${text})`;
}

/** The start of a string or of bytes, with its length if that is not all of it. */
function quoteStart(value: GoValue, room: number): string {
  const bytes = bytesOf(value);
  const shown = wholeCharacters(bytes.subarray(0, Math.max(room, 16)), value.len);
  const binary =
    value.kind !== Kind.string && !(isUtf8(shown) && shown.every((byte) => byte >= 32 || (byte >= 9 && byte <= 13)));
  const kept = binary ? shown.subarray(0, room > NESTED_STRING_CHARS ? 32 : 12) : shown;
  const text = binary ? `hex "${kept.toString('hex')}"` : quote(kept);
  return kept.length < value.len ? `${text}… len ${value.len}` : text;
}

/** Drops a character that the cut has split, unless the bytes really end there. */
export function wholeCharacters(bytes: Buffer, available: number): Buffer {
  if (bytes.length >= available) return bytes;
  return (
    [0, 1, 2, 3].map((cut) => bytes.subarray(0, bytes.length - cut)).find((part) => part.length > 0 && isUtf8(part)) ??
    bytes
  );
}

/** As Go would write it: bytes that are not UTF-8 become \x escapes. */
export function quote(bytes: Buffer): string {
  if (isUtf8(bytes)) return JSON.stringify(bytes.toString());
  let text = '';
  for (let at = 0; at < bytes.length; ) {
    const size = [1, 2, 3, 4].find((length) => isUtf8(bytes.subarray(at, at + length)));
    text += size
      ? JSON.stringify(bytes.toString('utf8', at, at + size)).slice(1, -1)
      : `\\x${bytes.toString('hex', at, at + 1)}`;
    at += size ?? 1;
  }
  return `"${text}"`;
}

export function formatDuration(nanoseconds: bigint): string {
  if (nanoseconds < 0n) return `-${formatDuration(-nanoseconds)}`;
  const decimal = (amount: bigint, digits: number): string => {
    const text = amount.toString().padStart(digits + 1, '0');
    return `${text.slice(0, -digits)}.${text.slice(-digits)}`.replace(/\.?0*$/, '');
  };
  if (nanoseconds < 1000n) return nanoseconds === 0n ? '0s' : `${nanoseconds}ns`;
  if (nanoseconds < 1_000_000n) return `${decimal(nanoseconds, 3)}µs`;
  if (nanoseconds < 1_000_000_000n) return `${decimal(nanoseconds, 6)}ms`;
  const minutes = nanoseconds / 60_000_000_000n;
  const lead = minutes >= 60n ? `${minutes / 60n}h${minutes % 60n}m` : minutes > 0n ? `${minutes}m` : '';
  return `${lead}${decimal(nanoseconds % 60_000_000_000n, 9)}s`;
}

export function memberName(key: GoValue): string {
  return `[${clip(preview(key, 80, key.kind !== Kind.string), 100)}]`;
}

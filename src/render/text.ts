import { stripVTControlCharacters } from 'node:util';

// biome-ignore lint/suspicious/noControlCharactersInRegex: finding them is the point
const CONTROL = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g;

/** Text that is safe to show in a terminal: colours are dropped, and other control characters are spelt out. */
export function printable(text: string): string {
  if (text.search(CONTROL) < 0) return text;
  return stripVTControlCharacters(text.replaceAll('\r\n', '\n')).replace(CONTROL, (char) => {
    const code = char.charCodeAt(0).toString(16).padStart(2, '0');
    return code.length > 2 ? `\\u${code}` : `\\x${code}`;
  });
}

export function capReply(text: string, maxBytes: number): string {
  if (Buffer.byteLength(text) <= maxBytes) return text;
  const ending = '\n… cut to fit. Ask for a part: a path, `start` and `count`, or a filter.';
  const kept = Buffer.from(text).toString('utf8', 0, Math.max(0, maxBytes - ending.length - 8));
  const lineEnd = kept.lastIndexOf('\n');
  return (lineEnd > kept.length / 2 ? kept.slice(0, lineEnd) : kept) + ending;
}

export function lines(...parts: (string | false | undefined | 0 | (string | undefined)[])[]): string {
  return parts.flat().filter(Boolean).join('\n');
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

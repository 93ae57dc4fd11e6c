import { isUtf8 } from 'node:buffer';
import { readFileSync, statSync } from 'node:fs';
import { DebugError, messageOf } from '../errors.ts';

const MAX_BYTES = 16 * 1024 * 1024;

/** Reads text as editors save it: UTF-8 or UTF-16, with or without a byte-order mark, any line ending. */
export function readTextFile(path: string): string {
  const bytes = readBytes(path);
  const text = decodeText(bytes);
  // A code page cannot be told from its bytes, and a guess would quietly change a value. In a comment it does no harm.
  const garbled = isUtf8(bytes) ? -1 : text.split('\n').findIndex((line) => /^(?!\s*(#|\/\/)).*\ufffd/.test(line));
  if (garbled >= 0)
    throw new DebugError(
      'invalid_argument',
      `${path}:${garbled + 1}: this line is not UTF-8`,
      'Save the file as UTF-8.',
    );
  return text;
}

function readBytes(path: string): Buffer {
  try {
    const stats = statSync(path);
    if (!stats.isFile()) throw new Error('not a regular file');
    if (stats.size > MAX_BYTES) throw new Error(`over ${MAX_BYTES / 1024 / 1024} MB`);
    return readFileSync(path);
  } catch (error) {
    throw new DebugError('invalid_argument', `cannot read ${path} (${messageOf(error)})`, 'Check the path.');
  }
}

export function decodeText(bytes: Uint8Array): string {
  return new TextDecoder(encodingOf(bytes)).decode(bytes).replace(/\r\n?/g, '\n');
}

export function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'utf-16be';
  return 'utf-8';
}

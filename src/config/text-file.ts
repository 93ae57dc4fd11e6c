import { readFileSync, statSync } from 'node:fs';
import { DebugError, messageOf } from '../errors.ts';

const MAX_BYTES = 16 * 1024 * 1024;

/** Reads text as editors save it: UTF-8 or UTF-16, with or without a byte-order mark, any line ending. */
export function readTextFile(path: string): string {
  try {
    const stats = statSync(path);
    if (!stats.isFile()) throw new Error('not a regular file');
    if (stats.size > MAX_BYTES) throw new Error(`over ${MAX_BYTES / 1024 / 1024} MB`);
    return decodeText(readFileSync(path));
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

import { readFileSync } from 'node:fs';
import { clip } from '../adapters/values.ts';
import { decodeText } from '../config/text-file.ts';
import { statOf } from '../os/files.ts';

export interface SourceLine {
  line: number;
  text: string;
}

const MAX_FILE_BYTES = 16 * 1024 * 1024;
const MAX_CACHED_FILES = 32;
const MAX_LINE_CHARS = 200;

const cache = new Map<string, { signature: string; lines: string[] }>();

/** A file's lines as they are on disk now, or undefined if it cannot be read. */
export function sourceLines(file: string): string[] | undefined {
  const stats = statOf(file);
  if (!stats?.isFile() || stats.size > MAX_FILE_BYTES) return undefined;
  const signature = `${stats.mtimeMs}:${stats.size}`;
  const cached = cache.get(file);
  if (cached?.signature === signature) return cached.lines;
  try {
    const lines = decodeText(readFileSync(file)).replace(/\n$/, '').split('\n');
    if (cache.size >= MAX_CACHED_FILES) cache.delete(cache.keys().next().value as string);
    cache.set(file, { signature, lines });
    return lines;
  } catch {
    return undefined;
  }
}

export function excerpt(file: string | undefined, first: number, last: number): SourceLine[] {
  const start = Math.max(1, first);
  const lines = (file && last >= start && sourceLines(file)?.slice(start - 1, last)) || [];
  return lines.map((text, offset) => ({
    line: start + offset,
    text: clip(text, MAX_LINE_CHARS),
  }));
}

export function isBlankOrComment(text: string): boolean {
  return /^\s*($|\/\/|#(?!\w+\s*[=(;])|\/\*.*\*\/\s*$)/.test(text);
}

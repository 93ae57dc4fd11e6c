import { DebugError } from '../errors.ts';

const WORD = /(?:"(?:[^"\\]|\\.)*"|'[^']*'|\\.|[^\s"'\\])+/gs;
const QUOTED = /"((?:[^"\\]|\\.)*)"|'([^']*)'|\\(.)/gs;

/** Splits a line at spaces, honouring quotes and backslashes as a shell does. Nothing is expanded or run. */
export function splitWords(line: string): string[] {
  return rawWords(line).map(unquote);
}

/** The words as they were typed, quotes and all. */
export function rawWords(line: string): string[] {
  if (line.replace(WORD, '').trim())
    throw new DebugError('invalid_argument', 'a quote is not closed', 'Close it, or put a backslash before it.');
  return line.match(WORD) ?? [];
}

export function unquote(word: string): string {
  return word.replace(
    QUOTED,
    (_, double?: string, single?: string, escaped?: string) =>
      double?.replace(/\\(["\\])/g, '$1') ?? single ?? escaped ?? '',
  );
}

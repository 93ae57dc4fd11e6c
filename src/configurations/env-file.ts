import type { Env } from '../config/home.ts';
import { readTextFile } from '../config/text-file.ts';
import { DebugError } from '../errors.ts';

const ENTRY =
  /[ \t]*(?:export[ \t]+)?([A-Za-z_][\w.-]*)[ \t]*=[ \t]*(?:"((?:[^"\\]|\\.)*)"|'([^']*)'|(?![ \t"'])(.*?))[ \t]*(?:(?<=[ \t"'])#.*)?$/my;
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t' };

/** Reads a .env file: comments, `export`, quotes over several lines, and `${NAME}` outside single quotes. */
export function readEnvFile(path: string, inherited: Env): Env {
  const text = readTextFile(path);
  const env: Env = {};
  const expand = (value: string): string =>
    value.replace(/\$\{(\w+)\}/g, (_, name: string) => env[name] ?? inherited[name] ?? '');
  for (let at = 0; at < text.length; at++) {
    const line = text.slice(at, (text.indexOf('\n', at) + 1 || text.length + 1) - 1);
    if (/^\s*(#|$)/.test(line)) {
      at += line.length;
      continue;
    }
    ENTRY.lastIndex = at;
    const [whole, name, double, single, bare] = ENTRY.exec(text) ?? [];
    if (whole === undefined || name === undefined) {
      // The line itself may be a secret, so it is not quoted.
      const cause = /^[^=]+=\s*["']/.test(line) ? 'a quote is not closed, or text follows it' : 'expected NAME=value';
      throw new DebugError(
        'invalid_argument',
        `${path}:${text.slice(0, at).split('\n').length}: ${cause}`,
        'Correct the file and try again.',
      );
    }
    env[name] =
      single ?? expand(double?.replace(/\\([nrt"\\])/g, (_, char: string) => ESCAPES[char] ?? char) ?? bare ?? '');
    at += whole.length;
  }
  return env;
}

import { basename, isAbsolute, relative, resolve } from 'node:path';
import type { SourcePoint, Symbols } from '../adapters/inspector.ts';
import { DebugError, messageOf } from '../errors.ts';
import { projectFiles, realPath, statOf } from '../os/files.ts';
import { sourceLines } from './source.ts';

/** Where a breakpoint goes: a line, or a function whose name only the adapter can look up. */
export type Site = SourcePoint | { function: string; file?: undefined; line?: undefined };

export type Location =
  | { form: 'line'; file: string; line: number }
  | { form: 'text'; file: string; text: string }
  | { form: 'function'; name: string; offset?: number }
  | { form: 'pattern'; pattern: RegExp };

export interface Surroundings {
  /** Folders that a relative path may start from, the caller's first. */
  roots: [string, ...string[]];
  symbols?: Symbols;
}

const SOURCE_ENDING = /\.(go|py|[cm]?[jt]sx?|c|cc|cpp|cxx|h|hh|hpp|rs|s|cs|rb|java|kt|swift|zig|php|lua|sh)$/;
const FORMS = 'Use file:line, a function, function:offset, /regex/, +N, -N or file@text.';
const MAX_CANDIDATES = 8;
const MAX_PATTERN_MATCHES = 100;

export function invalidLocation(cause: string, next: string): DebugError {
  return new DebugError('invalid_location', cause, next);
}

/** Rewrites `+N`, `-N` and a bare line number as `file:line`, so that they mean the same after a restart. */
export async function anchorLocation(
  text: string,
  here: () => Promise<{ file?: string; line: number } | undefined>,
): Promise<string> {
  const [, sign, digits] = /^([+-]?)(\d+)$/.exec(text.trim()) ?? [];
  if (digits === undefined) return text.trim();
  const frame = await here();
  if (!frame?.file)
    throw invalidLocation(`${text} is relative to a stop in a source file, and there is none`, 'Use file:line.');
  return `${frame.file}:${sign ? frame.line + Number(sign + digits) : digits}`;
}

export function parseLocation(text: string, roots: string[]): Location {
  const isFile = (name: string): boolean =>
    SOURCE_ENDING.test(name) || roots.some((root) => statOf(resolve(root, name))?.isFile());
  const [, named, number] = /^(.+?):(-?\d+)(?::\d+)?$/.exec(text) ?? [];
  // A path can hold @ too (module versions, npm scopes), so the file is the first prefix that looks like one.
  const at = [...text.matchAll(/@/g)].find(
    ({ index }) => isFile(text.slice(0, index)) && text[index + 1] !== undefined,
  )?.index;
  if (named && isFile(named)) return { form: 'line', file: named, line: Number(number) };
  if (at !== undefined) return { form: 'text', file: text.slice(0, at), text: text.slice(at + 1) };
  if (/^\/.+\/$/.test(text)) return { form: 'pattern', pattern: compilePattern(text.slice(1, -1)) };
  if (SOURCE_ENDING.test(text) && (text.includes('/') || roots.some((root) => statOf(resolve(root, text))))) {
    throw invalidLocation(`${text} names no line`, `Use ${text}:LINE or ${text}@text.`);
  }
  if (!text || /[\n@]/.test(text) || /:(?!\d+$)/.test(text.replaceAll('::', '')))
    throw invalidLocation(`cannot read "${text}" as a location`, FORMS);
  return named ? { form: 'function', name: named, offset: Number(number) } : { form: 'function', name: text };
}

function compilePattern(source: string): RegExp {
  try {
    return new RegExp(source);
  } catch (error) {
    throw invalidLocation(messageOf(error), FORMS);
  }
}

export async function resolveLocation(text: string, around: Surroundings): Promise<Site[]> {
  const location = parseLocation(text, around.roots);
  if (location.form === 'line') return [{ file: await resolveFile(location.file, around), line: location.line }];
  if (location.form === 'text') return [findText(await resolveFile(location.file, around), location.text)];
  const found = await around.symbols?.functions?.(location.form === 'pattern' ? location.pattern : location.name);
  if (!found) {
    if (location.form === 'function' && location.offset === undefined) return [{ function: location.name }];
    throw new DebugError(
      'unsupported',
      `this debugger cannot look up ${text}`,
      'Use file:line, file@text or a plain function name.',
    );
  }
  if (found.length === 0)
    throw invalidLocation(
      `no function matches ${text}`,
      'Check the name, or search with /regex/. Unused functions are left out of a binary.',
    );
  const names = [...new Set(found.map((point) => point.function ?? text))];
  if (location.form === 'pattern') {
    if (found.length <= MAX_PATTERN_MATCHES) return found;
    throw invalidLocation(
      `${text} matches over ${MAX_PATTERN_MATCHES} functions: ${candidates(names)}`,
      'Narrow the pattern.',
    );
  }
  if (names.length > 1)
    throw invalidLocation(`${location.name} is ambiguous: ${candidates(names)}`, 'Name one of them.');
  return found.map((point) => ({ ...point, line: point.line + (location.offset ?? 0) }));
}

/** Finds a file by its absolute path, its path from one of the roots, or an ending that only it has. */
export async function resolveFile(name: string, { roots, symbols }: Surroundings): Promise<string> {
  const onDisk = roots.map((root) => resolve(root, name)).filter((path) => statOf(path)?.isFile());
  const known = await symbols?.files?.();
  if (!known && onDisk[0]) return onDisk[0];
  const namesakes = (known ?? (await filesUnder(roots))).filter((file) => basename(file) === basename(name));
  for (const path of onDisk) {
    const real = realPath(path);
    const same =
      namesakes.find((file) => file === path || realPath(file) === real) ?? known?.find((file) => file === real);
    if (same) return same;
  }
  const ending = `/${name.replace(/^\.\//, '')}`;
  const matches = namesakes.filter((file) => file === name || (!isAbsolute(name) && `/${file}`.endsWith(ending)));
  // The user's own main.go is meant, not the standard library's.
  const near = roots
    .toReversed()
    .map((root) => matches.filter((file) => isInside(realPath(root), realPath(file))))
    .find((some) => some.length > 0);
  const best = near ?? (onDisk[0] ? [] : matches);
  if (best.length === 1) return best[0] as string;
  if (best.length > 1) {
    throw invalidLocation(
      `${name} is ambiguous: ${candidates(best.map((file) => displayPath(file, roots[0])))}`,
      'Give more of the path.',
    );
  }
  if (!onDisk[0])
    throw invalidLocation(
      `no source file ${name}${known ? ' in the program' : ''}`,
      `Check the path; relative ones start at ${roots[0]}.`,
    );
  throw invalidLocation(
    `${name} is not part of the program${namesakes.length > 0 ? `, which has ${candidates(namesakes)}` : ''}`,
    'Check the package and build tags; if the binary was built elsewhere, pass path_map.',
  );
}

async function filesUnder(roots: string[]): Promise<string[]> {
  return [...new Set((await Promise.all([...new Set(roots)].map(projectFiles))).flat())];
}

function findText(file: string, text: string): SourcePoint {
  const lines = sourceLines(file);
  if (!lines) throw invalidLocation(`cannot read ${file}`, 'Use file:line, or pass path_map.');
  const holding = lines.flatMap((line, index) => (line.includes(text) ? [index + 1] : []));
  const exact = holding.filter((line) => lines[line - 1]?.trim() === text.trim());
  const [line, ...others] = exact.length === 1 ? exact : holding;
  if (line === undefined)
    throw invalidLocation(`no line of ${basename(file)} holds "${text}"`, 'Check the text, or use file:line.');
  if (others.length > 0) {
    throw invalidLocation(
      `"${text}" is on several lines of ${basename(file)}: ${candidates(holding.map(String))}`,
      'Give more of the line, or use file:line.',
    );
  }
  return { file, line };
}

function candidates(names: string[]): string {
  const more = names.length - MAX_CANDIDATES;
  return names.slice(0, MAX_CANDIDATES).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

export function isInside(folder: string, path: string): boolean {
  return path.startsWith(folder.endsWith('/') ? folder : `${folder}/`);
}

/** Relative to the caller's directory when it lies inside it. */
export function displayPath(file: string, cwd: string): string {
  return cwd !== '/' && isInside(cwd, file) ? relative(cwd, file) : file;
}

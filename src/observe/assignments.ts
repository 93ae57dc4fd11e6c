import { extname } from 'node:path';
import { setImmediate as breathe } from 'node:timers/promises';
import type { SourcePoint } from '../adapters/inspector.ts';
import { displayPath, invalidLocation, isInside } from '../debug/locations.ts';
import type { Session } from '../debug/session.ts';
import { isBlankOrComment, sourceLines } from '../debug/source.ts';
import { projectFiles, realPath } from '../os/files.ts';
import { escapeRegExp, Outline } from './outline.ts';

const MAX_FILES = 5000;
const MAX_LINE_CHARS = 400;
const CANDIDATES_SHOWN = 8;
const SOURCES: Record<string, RegExp> = {
  go: /\.go$/,
  python: /\.py$/,
  javascript: /\.[cm]?[jt]sx?$/,
  native: /\.(c|cc|cpp|cxx|h|hh|hpp|rs)$/,
};
const STRING = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'/g;
const PATH = /(?<![\w$.])[A-Za-z_$][\w$]*(?:(?:\.|->)[A-Za-z_$][\w$]*)*(?![\w$]*\()/g;
const NOT_VARIABLES = /^(and|or|not|in|is|nil|null|None|true|false|True|False|undefined|typeof)$/;

export interface Candidate {
  /** Where to observe. */
  line: number;
  /** Where the variable gets its value. */
  assigned: number;
}

/** Picks the line at which to observe expressions, from where their variables are assigned. */
export async function locateAssignment(expressions: string[], session: Session): Promise<SourcePoint> {
  const paths = pathsIn(expressions);
  const found: (Candidate & { file: string; text?: string })[] = [];
  for (const file of paths.length > 0 ? await ownSources(session) : []) {
    const lines = sourceLines(file) ?? [];
    for (const candidate of candidatesIn(lines, paths))
      found.push({ ...candidate, file, text: lines[candidate.assigned - 1]?.trim().slice(0, 80) });
    await breathe();
  }
  const [only, ...others] = found;
  const subject = paths.join(', ') || expressions.join(', ');
  if (!only) throw invalidLocation(`found no line that assigns ${subject} with all in scope`, 'Pass location.');
  if (others.length === 0) return { file: only.file, line: only.line };
  const list = found
    .slice(0, CANDIDATES_SHOWN)
    .map(({ file, line, text }) => `\n  ${displayPath(file, session.place.cwd)}:${line} (after ${text})`);
  const more = found.length > CANDIDATES_SHOWN ? `\n  and ${found.length - CANDIDATES_SHOWN} more` : '';
  throw invalidLocation(`${subject} is assigned in several places:${list.join('')}${more}`, 'Pass one as location.');
}

/** The variables and fields that expressions read. */
export function pathsIn(expressions: string[]): string[] {
  const paths = expressions.flatMap((expression) => expression.replace(STRING, '""').match(PATH) ?? []);
  return [...new Set(paths)].filter((path) => !NOT_VARIABLES.test(path));
}

/** One line for each function that assigns one of the paths and knows them all: where the last assignment shows. */
export function candidatesIn(lines: string[], paths: string[]): Candidate[] {
  const roots = [...new Set(paths.map((path) => path.split(/\.|->/)[0] as string))];
  const outline = new Outline(lines);
  if (!roots.every((root) => outline.mentions(root, 1, lines.length))) return [];
  const names = [...new Set([...paths, ...roots])].map(escapeRegExp).join('|');
  const name = `(?<![\\w$.>])(?:${names})(?![\\w$])`;
  const assignment = new RegExp(
    [
      `^[^(=]*${name}(?:\\[[^\\]]*\\])*(?:\\s*,[\\w\\s,.*]+|\\s*:[^=(]+|\\s+[\\w.*\\[\\]]+)?\\s*[\\]}]?\\s*(?::|[-+*/%&|^]|<<|>>|//|\\?\\?|\\|\\||&&)?=(?![=>])`,
      `^\\s*(?:let\\s+)?\\([\\w\\s,]*${name}[\\w\\s,]*\\)\\s*=(?!=)`,
      `^\\s*(?:if|while)\\s+let\\b[^=]*${name}[^=]*=|\\sas\\s+${name}\\s*:`,
      `${name}\\s*(?:\\+\\+|--)|(?:\\+\\+|--)${name}`,
      `^\\s*(?:async\\s+)?for\\b[^=;]*?${name}[^=;]*?(?:=|\\s(?:in|of|:)\\s)`,
    ].join('|'),
  );
  const parameter = new RegExp(`^\\s*\\w[^=]*\\(.*${name}.*[{:]\\s*$|\\([^()]*${name}[^()]*\\)[^()]*=>\\s*\\{\\s*$`);
  const byFunction = new Map<number, Candidate>();
  for (const [index, text] of lines.entries()) {
    if (text.length > MAX_LINE_CHARS || isBlankOrComment(text)) continue;
    const [assigned, code] = [index + 1, text.replace(STRING, '""')];
    const isParameter = parameter.test(code) && !outline.isControl(assigned);
    // A line that ends in a comma is a keyword argument, or a field in a literal.
    if (!isParameter && (!assignment.test(code) || /,\s*$/.test(code))) continue;
    const header = isParameter ? assigned : outline.functionOf(assigned);
    const line = isParameter ? outline.firstInside(assigned) : lineAfter(outline, assigned, header, roots);
    if (line && roots.every((root) => isKnownAt(outline, root, header, line)))
      byFunction.set(header, { line, assigned });
  }
  return [...byFunction.values()];
}

/** Whether the function has met the name by this line. One that it only uses later may still be a global. */
function isKnownAt(outline: Outline, root: string, header: number, line: number): boolean {
  if (outline.mentions(root, header, line - 1)) return true;
  return outline.mentions(root, line, outline.endOf(header)) && outline.mentions(root, 1, header);
}

/** A breakpoint stops before its line runs, so a value shows at the statement after the one that assigns it. */
function lineAfter(outline: Outline, assigned: number, header: number, roots: string[]): number | undefined {
  if (outline.isControl(assigned) && /[{:)]\s*$/.test(outline.text(assigned))) return outline.firstInside(assigned);
  const next = outline.next(assigned);
  if (next) return next;
  // It ends its block. Only a variable from outside the block can be read elsewhere.
  for (let block = outline.parent(assigned); block > header && !outline.isLoop(block); block = outline.parent(block)) {
    const after = outline.next(block);
    const outlives = (root: string): boolean =>
      outline.text(block).trimEnd().endsWith(':') || outline.mentions(root, header, block - 1);
    if (after && roots.every(outlives)) return after;
  }
  // The line itself shows what the assignment before this one left.
  return assigned;
}

/** The program's own files, as far as the debugger or the folders that it came from can tell. */
async function ownSources(session: Session): Promise<string[]> {
  const { roots, launch, target } = session;
  const folders = [...new Set(roots.map(realPath))];
  const known = await target?.debuggee.inspector.symbols?.files?.();
  const isOwn = (file: string): boolean =>
    folders.some(
      (folder) => isInside(folder, file) && !/\/(vendor|node_modules)\/|@v\d/.test(file.slice(folder.length)),
    );
  if (known) return known.filter(isOwn).slice(0, MAX_FILES);
  const family = SOURCES[launch?.language ?? ''];
  const ending = extname(launch?.spec.program ?? '');
  const files = await projectFiles(folders.at(-1) as string);
  return files.filter((file) => family?.test(file) ?? extname(file) === ending).slice(0, MAX_FILES);
}

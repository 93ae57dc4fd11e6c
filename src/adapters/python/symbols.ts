import { readFile } from 'node:fs/promises';
import { sourceLines } from '../../debug/source.ts';
import { projectFiles } from '../../os/files.ts';
import type { SourcePoint, Symbols } from '../inspector.ts';

const DEFINITION = /^([ \t]*)(?:async\s+)?(def|class)\s+(\w+)/;
const STRING_OR_COMMENT = /"""[\s\S]*?"""|'''[\s\S]*?'''|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|#.*/g;
const NO_CODE = /^\s*(?:[rRuU]?"*|(?:global|nonlocal)\s.*)\s*$/;

/** The lines, with comments gone and each string reduced to a quote mark. */
function codeLines(text: string): string[] {
  const blank = (found: string): string => (found[0] === '#' ? '' : `"${found.replace(/[^\n]/g, '')}`);
  return text.replace(STRING_OR_COMMENT, blank).split('\n');
}

/** A `def` line runs once, when the function is defined. A breakpoint there is meant for its calls. */
export function firstStatementLine(file: string, line: number): number {
  const source = sourceLines(file) ?? [];
  if (DEFINITION.exec(source[line - 1] ?? '')?.[2] !== 'def') return line;
  const lines = codeLines(source.slice(line - 1).join('\n'));
  let depth = 0;
  const headEnd = lines.findIndex((text) => {
    depth += text.replace(/[^([{]/g, '').length - text.replace(/[^)\]}]/g, '').length;
    return depth === 0;
  });
  if (!lines[headEnd]?.trimEnd().endsWith(':')) return line + Math.max(headEnd, 0);
  const body = lines.findIndex((text, index) => index > headEnd && !NO_CODE.test(text));
  const isInside = (lines[body]?.search(/\S/) ?? 0) > (lines[0]?.search(/\S/) ?? 0);
  return isInside ? line + body : line;
}

function functionsIn(file: string, text: string): SourcePoint[] {
  const enclosing: { indent: number; name: string }[] = [];
  return codeLines(text).flatMap((code, index) => {
    const [, margin, keyword, name] = DEFINITION.exec(code) ?? [];
    if (margin === undefined || !name) return [];
    while ((enclosing.at(-1)?.indent ?? -1) >= margin.length) enclosing.pop();
    enclosing.push({ indent: margin.length, name });
    return keyword === 'def' ? [{ file, line: index + 1, function: enclosing.map((part) => part.name).join('.') }] : [];
  });
}

/** Finds functions in the project's files, since a module that is not yet imported is unknown to the debugger. */
export function pythonSymbols(roots: string[], script?: string): Symbols {
  return {
    async functions(query) {
      const listed = (await Promise.all([...new Set(roots)].map(projectFiles))).flat();
      const files = new Set([...(script ? [script] : []), ...listed.filter((file) => file.endsWith('.py'))]);
      const word = typeof query === 'string' ? (query.split('.').at(-1) as string) : '';
      const found: SourcePoint[] = [];
      for (const file of files) {
        const text = await readFile(file, 'utf8').catch(() => '');
        if (text.includes(word)) found.push(...functionsIn(file, text).filter((point) => matches(point, query)));
      }
      // With their modules' names, so that two of one name are seen to be two.
      const manyFiles = new Set(found.map(({ file }) => file)).size > 1;
      return manyFiles ? found.map((point) => ({ ...point, function: qualified(point, roots) })) : found;
    },
  };
}

function qualified(point: SourcePoint, roots: string[] = []): string {
  const root = roots.find((folder) => point.file.startsWith(`${folder}/`)) ?? '';
  const module = point.file.slice(root.length + 1).replace(/(\/__init__)?\.py$/, '');
  return `${module.replaceAll('/', '.')}.${point.function}`;
}

function matches(point: SourcePoint, query: string | RegExp): boolean {
  return typeof query === 'string' ? `.${qualified(point)}`.endsWith(`.${query}`) : query.test(point.function ?? '');
}

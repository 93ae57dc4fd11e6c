import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join, relative } from 'node:path';
import { DebugError } from '../../errors.ts';

const MAX_FOLDERS = 2000;
/** The files that `node --test` would run, and their TypeScript twins. */
const TEST_FILE = /(^|\/)(test\/.*|test(-[^/]*)?|[^/]*[._-](test|spec))\.[cm]?[jt]s$/;

export interface TestRun {
  file: string;
  options: string[];
  /** False if the file does not spell the name out, as when it is built at run time, or mistyped. */
  named: boolean;
}

/** `node --test` runs each file in a child process. Run directly, the file does the same in the one we debug. */
export function planTest(program: string, name: string): TestRun {
  const file = statSync(program).isDirectory() ? findTestFile(program, name) : program;
  const source = readFileSync(file, 'utf8');
  const literal = name.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&');
  const pattern = isQuotedIn(source, name) ? `^${literal}$` : literal;
  return { file, options: [`--test-name-pattern=${pattern}`, '--test-reporter=spec'], named: source.includes(name) };
}

function findTestFile(root: string, name: string): string {
  const sources = testFilesUnder(root).map((file) => ({ file, source: readFileSync(file, 'utf8') }));
  const exact = sources.filter(({ source }) => isQuotedIn(source, name));
  const found = exact.length > 0 ? exact : sources.filter(({ source }) => source.includes(name));
  if (found.length === 1 && found[0]) return found[0].file;
  const names = found.slice(0, 10).map(({ file }) => relative(root, file));
  const cause =
    found.length > 0
      ? `several files have a test "${name}": ${names.join(', ')}`
      : `no test file under ${root} has a test "${name}"`;
  throw new DebugError('invalid_argument', cause, "Pass the test's file as program.");
}

function testFilesUnder(root: string): string[] {
  const folders = [root];
  const files: string[] = [];
  for (const folder of folders) {
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      const path = join(folder, entry.name);
      if (entry.name.startsWith('.') || entry.name === 'node_modules') continue;
      if (entry.isDirectory() && folders.length < MAX_FOLDERS) folders.push(path);
      if (entry.isFile() && TEST_FILE.test(relative(join(root, '..'), path))) files.push(path);
    }
  }
  return files;
}

function isQuotedIn(source: string, name: string): boolean {
  return ['"', "'", '`'].some((quote) => source.includes(quote + name + quote));
}

import { readFileSync } from 'node:fs';
import { dirname, relative } from 'node:path';
import { DebugError } from '../../errors.ts';
import { projectFiles, statOf } from '../../os/files.ts';

/** The files that `node --test` would run, and their TypeScript twins. */
const TEST_FILE = /(^|\/)(test\/.*|test(-[^/]*)?|[^/]*[._-](test|spec))\.[cm]?[jt]s$/;

export interface TestRun {
  file: string;
  options: string[];
  /** False if the file does not spell the name out, as when it is built at run time, or mistyped. */
  named: boolean;
}

/** `node --test` runs each file in a child process. Run directly, the file does the same in the one we debug. */
export async function planTest(program: string, name: string): Promise<TestRun> {
  const file = statOf(program)?.isDirectory() ? await findTestFile(program, name) : program;
  const source = readFileSync(file, 'utf8');
  const literal = name.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&');
  const pattern = isQuotedIn(source, name) ? `^${literal}$` : literal;
  return { file, options: [`--test-name-pattern=${pattern}`, '--test-reporter=spec'], named: source.includes(name) };
}

async function findTestFile(root: string, name: string): Promise<string> {
  const files = (await projectFiles(root)).filter(
    (file) => TEST_FILE.test(relative(dirname(root), file)) && statOf(file)?.isFile(),
  );
  const sources = files.map((file) => ({ file, source: readFileSync(file, 'utf8') }));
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

function isQuotedIn(source: string, name: string): boolean {
  return ['"', "'", '`'].some((quote) => source.includes(quote + name + quote));
}

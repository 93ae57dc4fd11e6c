import { basename, dirname, join, relative, resolve } from 'node:path';
import { sourceLines } from '../../debug/source.ts';
import { DebugError } from '../../errors.ts';
import { findUp, namesIn, projectFiles, realPath, statOf } from '../../os/files.ts';
import { missingProgram, type TargetSpec } from '../adapter.ts';

export type GoProgram =
  | { kind: 'binary'; path: string; args: string[] }
  /** `sources` is what to name on the go command line, run in `folder`. */
  | { kind: 'main' | 'test'; folder: string; sources: string[]; name: string; args: string[] };

type Request = Pick<TargetSpec, 'program' | 'args' | 'test'>;

const GO_TEST_FLAG = /^--?(run|v|count|bench|benchtime|benchmem|short|timeout|failfast|skip|cpu|parallel)(?==|$)/;

/** Tells a package folder, a .go file, a test file or folder, an import path and a built binary apart. */
export async function classifyProgram(request: Request, cwd: string): Promise<GoProgram> {
  const { program = '.', args, test } = request;
  const path = realPath(resolve(cwd, program));
  const stats = statOf(path);
  const wantsTest = test !== undefined || args.some((arg) => /^--?test\./.test(arg));
  if (!stats) {
    if (!isImportPath(program, cwd)) throw missingProgram(resolve(cwd, program));
    return {
      kind: wantsTest ? 'test' : 'main',
      folder: cwd,
      sources: [program],
      name: basename(program),
      args: wantsTest ? testArgs(request) : args,
    };
  }
  if (stats.isFile() && !path.endsWith('.go')) return { kind: 'binary', path, args: test ? testArgs(request) : args };
  const folder = stats.isFile() ? dirname(path) : path;
  const files = namesIn(folder).filter((name) => /^[^._].*\.go$/.test(name));
  const code = files.filter((name) => !isTestFile(name));
  const whole = (names: string[]): string[] =>
    findUp(folder, 'go.mod') ? ['.'] : names.filter((name) => !isIgnored(join(folder, name)));
  const mains = wantsTest || isTestFile(path) ? [] : code.filter((name) => hasMain(join(folder, name)));
  const packageMains = mains.filter((name) => !isIgnored(join(folder, name)));
  const name = basename(folder);
  if (stats.isFile() && mains.includes(basename(path)) && (packageMains.length > 1 || isIgnored(path))) {
    // A folder of scripts, each with its own main.
    const helpers = isIgnored(path)
      ? []
      : code.filter((file) => !mains.includes(file) && !isIgnored(join(folder, file)));
    return { kind: 'main', folder, sources: [basename(path), ...helpers], name: basename(path, '.go'), args };
  }
  if (packageMains.length > 0) return { kind: 'main', folder, sources: whole(code), name, args };
  if (files.some(isTestFile)) {
    return {
      kind: 'test',
      folder,
      sources: whole(files),
      name: `${name}.test`,
      args: testArgs(request, isTestFile(path) ? testsIn(path) : []),
    };
  }
  // It may only look that way because of a syntax error, which the compiler describes better.
  if (!wantsTest && code.some((file) => declares(join(folder, file), /^package main\b/)))
    return { kind: 'main', folder, sources: whole(code), name, args };
  const nearby = (await findRunnable(folder))
    .filter((found) => (wantsTest ? found.tests.length > 0 : found.main))
    .slice(0, 5);
  throw new DebugError(
    'launch_failed',
    `${folder} has ${wantsTest ? 'no Go tests' : 'no main package and no tests'}`,
    nearby.length > 0
      ? `Try ${nearby.map((found) => `./${relative(cwd, found.folder)}`).join(', ')}.`
      : 'list_run_configurations shows what can be run.',
  );
}

export function isImportPath(program: string, cwd: string): boolean {
  return (
    /^\w[\w-]*(\.[\w-]+)+\/[\w./-]+$/.test(program) && !/\.\w+$/.test(program) && !!findUp(cwd, 'go.mod', 'go.work')
  );
}

export interface Runnable {
  folder: string;
  main: boolean;
  tests: string[];
}

const MAX_FILES_READ = 5000;

/** The main packages and tests under a folder. */
export async function findRunnable(root: string): Promise<Runnable[]> {
  const found = new Map<string, Runnable>();
  const files = (await projectFiles(root)).filter(
    (file) => file.endsWith('.go') && !/(^|\/)(testdata|_[^/]*)\//.test(relative(root, file)),
  );
  for (const [index, file] of files.slice(0, MAX_FILES_READ).entries()) {
    if (index % 50 === 0) await new Promise(setImmediate);
    const entry = found.get(dirname(file)) ?? { folder: dirname(file), main: false, tests: [] };
    if (isTestFile(file)) entry.tests.push(...testsIn(file));
    else entry.main ||= hasMain(file) && !isIgnored(file);
    found.set(entry.folder, entry);
  }
  return [...found.values()].filter(({ main, tests }) => main || tests.length > 0);
}

function testArgs({ args, test }: Request, inFile: string[] = []): string[] {
  const given = args.map((arg) => arg.replace(GO_TEST_FLAG, '-test.$1'));
  if (test === undefined) {
    const chosen = inFile.length === 0 || given.some((arg) => /^--?test\.(run|bench)(=|$)/.test(arg));
    return chosen ? given : [`-test.run=^(${inFile.join('|')})$`, ...given];
  }
  const exactly = (part: string): string => `^${part.replaceAll(' ', '_').replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')}$`;
  const pattern = test.startsWith('^') ? test : test.split('/').map(exactly).join('/');
  return [
    ...(test.startsWith('Benchmark') ? ['-test.run=^$', `-test.bench=${pattern}`] : [`-test.run=${pattern}`]),
    ...given,
  ];
}

const isTestFile = (name: string): boolean => name.endsWith('_test.go');
const declares = (file: string, pattern: RegExp): boolean =>
  sourceLines(file)?.some((line) => pattern.test(line)) ?? false;
const hasMain = (file: string): boolean => declares(file, /^package main\b/) && declares(file, /^func main\(/);
const isIgnored = (file: string): boolean => declares(file, /^\/\/(go:build| \+build) ignore\b/);

function testsIn(file: string): string[] {
  return (sourceLines(file) ?? []).flatMap(
    (line) => /^func ((?!TestMain\()(?:Test|Example|Fuzz)[\p{L}\d_]*)\(/u.exec(line)?.[1] ?? [],
  );
}

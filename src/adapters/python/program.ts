import { basename, dirname, join, resolve } from 'node:path';
import { DebugError } from '../../errors.ts';
import { statOf } from '../../os/files.ts';
import { missingProgram, type TargetSpec } from '../adapter.ts';

export interface PythonProgram {
  /** For the interpreter: a script, or `-m` and a module, then its arguments. */
  argv: string[];
  /** Where its sources and its virtual environment are looked for. */
  folder: string;
  script?: string;
  pytest?: true;
}

export const PYTEST_ID = /\.py(::|$)/;
const MODULE_NAME = /^[A-Za-z_]\w*(\.[A-Za-z_]\w*)*$/;
const FOLDER_ENTRIES = ['__main__.py', 'main.py', 'app.py'];

/** Whether the name is that of a module or package under the folder. */
export function isLocalModule(name: string, folder: string): boolean {
  const path = join(folder, ...name.split('.'));
  return MODULE_NAME.test(name) && !!(statOf(`${path}.py`) ?? statOf(join(path, '__main__.py')));
}

export function pythonProgram(
  { program = '.', test, args, workingDir }: Pick<TargetSpec, 'program' | 'test' | 'args' | 'workingDir'>,
  cwd: string,
): PythonProgram {
  const path = resolve(cwd, program);
  const stats = statOf(path);
  const runIn = workingDir ?? cwd;
  if (!stats) {
    if (test || program.endsWith('.py') || !MODULE_NAME.test(program)) throw missingProgram(path);
    return program === 'pytest' ? underPytest(args, runIn) : { argv: ['-m', program, ...args], folder: runIn };
  }
  const folder = stats.isDirectory() ? path : dirname(path);
  if (test) return underPytest([...selectTest(test, path, stats.isDirectory(), cwd), ...args], folder);
  if (!stats.isDirectory()) return { argv: [path, ...args], folder, script: path };
  const entry = FOLDER_ENTRIES.find((name) => statOf(join(path, name)));
  // As a module, so that the package's relative imports work.
  if (entry === '__main__.py' && dirname(path) === runIn) return { argv: ['-m', basename(path), ...args], folder };
  if (entry) return { argv: [join(path, entry), ...args], folder };
  throw new DebugError(
    'launch_failed',
    `${path} has no ${FOLDER_ENTRIES.join(', ')}`,
    'Name a script or a module as `program`, or a test as `test`.',
  );
}

function selectTest(test: string, path: string, isFolder: boolean, cwd: string): string[] {
  if (PYTEST_ID.test(test)) {
    const fromCaller = statOf(resolve(cwd, test.replace(/::.*/s, '')));
    return [resolve(fromCaller ? cwd : isFolder ? path : dirname(path), test)];
  }
  if (!isFolder && /::|\[/.test(test)) return [`${path}::${test}`];
  return [path, '-k', test.replaceAll('::', ' and ')];
}

/** No cache in the user's tree, and no capture, which would hold output back and take stdin. */
function underPytest(args: string[], folder: string): PythonProgram {
  return { argv: ['-m', 'pytest', '-q', '-s', '-p', 'no:cacheprovider', ...args], folder, pytest: true };
}

import { dirname, join, resolve } from 'node:path';
import type { Env } from '../../config/home.ts';
import { DebugError } from '../../errors.ts';
import { isExecutable } from '../../os/executables.ts';
import { findUp, statOf } from '../../os/files.ts';
import { missingProgram, type TargetSpec } from '../adapter.ts';
import { buildWithCargo } from './cargo.ts';
import { type BuildPlace, compileFile } from './compile.ts';

export interface NativeProgram {
  path: string;
  args: string[];
  cwd: string;
  /** Added to the caller's environment. */
  env: Env;
  /** The function in which the user's code begins. */
  entry?: string;
}

export const NATIVE_SOURCE = /\.(c|cc|cpp|cxx|rs)$/;

/** Turns a binary, a source file or a Cargo project into something to run, building it if need be. */
export async function nativeProgram(
  spec: Pick<TargetSpec, 'program' | 'test' | 'args' | 'env' | 'workingDir' | 'buildFlags'>,
  caller: BuildPlace,
  { optimised = false } = {},
): Promise<NativeProgram> {
  const path = resolve(caller.cwd, spec.program ?? '.');
  const stats = statOf(path);
  if (!stats) throw missingProgram(path);
  const { test, args, env } = spec;
  const place = { ...caller, env: { ...caller.env, ...env } };
  const options = { flags: spec.buildFlags, optimised };
  const plain = { args, env, cwd: spec.workingDir ?? caller.cwd, entry: 'main' };
  const isRust = path.endsWith('.rs');
  const project = stats.isDirectory()
    ? findUp(path, 'Cargo.toml')
    : isRust || path.endsWith('/Cargo.toml')
      ? findUp(dirname(path), 'Cargo.toml')
      : undefined;
  if (project) {
    const built = await buildWithCargo(project, { ...options, test, source: isRust ? path : undefined }, place);
    const asCargo = { ...plain, path: built.path, env: { CARGO_MANIFEST_DIR: built.packageFolder, ...env } };
    if (test === undefined) return asCargo;
    return {
      ...asCargo,
      args: [...built.args, ...args],
      cwd: spec.workingDir ?? built.packageFolder,
      entry: built.test,
    };
  }
  if (test !== undefined)
    throw new DebugError('unsupported', '`test` needs a Cargo project', "Pass the test binary's own filter in `args`.");
  if (stats.isFile() && NATIVE_SOURCE.test(path)) return { ...plain, path: await compileFile(path, options, place) };
  if (isExecutable(path)) return { ...plain, path };
  throw new DebugError(
    'launch_failed',
    stats.isDirectory() ? `there is no ${join(path, 'Cargo.toml')}` : `${path} is not executable`,
    'Name a binary that was built with -g, a source file or a Cargo project.',
  );
}

import { randomUUID } from 'node:crypto';
import { readFileSync, renameSync, rmSync } from 'node:fs';
import { basename, extname, join, resolve } from 'node:path';
import { DebugError } from '../../errors.ts';
import { buildFolder } from '../../os/build-cache.ts';
import { findExecutable } from '../../os/executables.ts';
import { statOf } from '../../os/files.ts';
import { run } from '../../os/processes.ts';
import type { Workplace } from '../../workplace.ts';
import { compilerError } from '../build-failure.ts';

export type BuildPlace = Workplace & { signal: AbortSignal; progress(message: string): void };

export interface BuildOptions {
  flags: string[];
  optimised: boolean;
}

const INSTALL_RUST = 'Install Rust from https://rustup.rs';

export function findCompiler(names: string[], { env }: Workplace): string {
  const found = names.map((name) => (name.includes('/') ? name : findExecutable(name, env))).find(Boolean);
  if (found) return found;
  const cure = /^(cargo|rustc)$/.test(names[0] ?? '') ? INSTALL_RUST : 'Install one (Debian: build-essential)';
  throw new DebugError(
    'adapter_missing',
    `${names[0]} is not on PATH`,
    `${cure}, or pass a built binary as \`program\`.`,
  );
}

export function buildFailed(what: string, output: string): DebugError {
  const lines = output.split('\n').filter((line) => line.trim());
  return compilerError(`could not build ${what}`, lines);
}

/** Compiles one C, C++ or Rust file into the build cache, unless neither it nor what it includes has changed. */
export async function compileFile(
  source: string,
  { flags, optimised }: BuildOptions,
  place: BuildPlace,
): Promise<string> {
  const isRust = source.endsWith('.rs');
  const [chosen, ...usual] = source.endsWith('.c')
    ? [place.env.CC, 'cc', 'gcc', 'clang']
    : [place.env.CXX, 'c++', 'g++', 'clang++'];
  const compiler = findCompiler(isRust ? ['rustc'] : [...(chosen ? [chosen] : []), ...(usual as string[])], place);
  const name = basename(source, extname(source));
  const folder = buildFolder(place, [compiler, source, flags, optimised, flags.length > 0 && place.cwd]);
  const [output, inputs] = [join(folder, name), join(folder, 'inputs.d')];
  // Flags can name further sources and libraries, whose changes we would not see.
  if (flags.length === 0 && isUpToDate(output, inputs, place.cwd)) return output;
  place.progress(`building ${basename(source)}`);
  // A session may be running the last build, so the new one takes its name and not its bytes.
  const draft = join(folder, randomUUID());
  const edition = flags.some((flag) => flag.startsWith('--edition')) ? [] : ['--edition=2021'];
  const args = isRust
    ? [
        source,
        ...edition,
        '-g',
        `-Copt-level=${optimised ? 3 : 0}`,
        `--emit=link,dep-info=${inputs}`,
        '-Awarnings',
        ...flags,
      ]
    : [source, '-g', optimised ? '-O2' : '-O0', '-w', '-MMD', '-MF', inputs, '-pthread', ...flags, '-lm'];
  try {
    const { code, stderr } = await run(compiler, [...args, '-o', draft], place);
    if (code !== 0) throw buildFailed(basename(source), stderr.replaceAll(`${place.cwd}/`, ''));
    renameSync(draft, output);
  } catch (error) {
    for (const path of [draft, inputs]) rmSync(path, { force: true });
    throw error;
  }
  return output;
}

/** `inputs` is a rule in make's syntax. */
function isUpToDate(output: string, inputs: string, cwd: string): boolean {
  const builtAt = statOf(output) && statOf(inputs)?.mtimeMs;
  if (!builtAt) return false;
  const [rule = ''] = readFileSync(inputs, 'utf8').replaceAll('\\\n', ' ').split('\n');
  const files = rule.slice(rule.indexOf(': ') + 2).match(/(?:\\ |\S)+/g) ?? [];
  const isOlder = (file: string): boolean =>
    (statOf(resolve(cwd, file.replaceAll('\\ ', ' ')))?.ctimeMs ?? builtAt) < builtAt;
  return files.length > 0 && files.every(isOlder);
}

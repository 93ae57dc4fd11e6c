import { linkSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { unwritableHome } from '../../config/home.ts';
import { DebugError } from '../../errors.ts';
import { buildFolder } from '../../os/build-cache.ts';
import { run } from '../../os/processes.ts';
import { type Scratch, scratchFolder } from '../../os/scratch.ts';
import { Serial } from '../../os/serial.ts';
import type { StartContext, TargetSpec } from '../adapter.ts';
import { compilerError } from '../build-failure.ts';
import { readGoBinary } from './binary.ts';
import type { GoProgram } from './program.ts';
import { findGo } from './toolchain.ts';

export interface Built {
  path: string;
  /** Holds this run's own link to the binary, which a later build of the same program cannot replace. */
  scratch: Scratch;
}

// These come last, so they win over GOFLAGS and the caller's flags.
const DEBUG_FLAGS = ['-gcflags=all=-N -l', '-trimpath=false'];

const queues = new Map<string, { serial: Serial; users: number }>();

/** Builds without optimisation into the cache. Go leaves a binary that is up to date as it is, which saves the link. */
export async function buildProgram(
  program: Exclude<GoProgram, { kind: 'binary' }>,
  spec: TargetSpec,
  context: StartContext,
): Promise<Built> {
  const go = findGo(context);
  const env = { CGO_CFLAGS: '-O0 -g', ...context.env, ...spec.env };
  const folder = buildFolder(context, [go, program.kind, program.folder, program.sources, spec.buildFlags]);
  const output = join(folder, program.name);
  const build = async (...extra: string[]): Promise<void> => {
    const verb = program.kind === 'test' ? ['test', '-c', '-vet=off'] : ['build'];
    const args = [
      ...verb,
      '-buildvcs=false',
      ...spec.buildFlags,
      ...DEBUG_FLAGS,
      ...extra,
      '-o',
      output,
      ...program.sources,
    ];
    context.log.info({ folder: program.folder, kind: program.kind }, 'building');
    const { code, stdout, stderr } = await run(go, args, { cwd: program.folder, env, signal: context.signal });
    if (code !== 0 && stderr.includes(`${output}: no space left`))
      throw unwritableHome(folder, 'no space left on device');
    if (code !== 0) throw buildFailed(stderr + stdout, program.folder, context.cwd);
  };
  context.progress(`building ${program.name}`);
  return oneAtATime(folder, async () => {
    await build();
    const binary = readGoBinary(output);
    if (!binary)
      throw new DebugError(
        'build_failed',
        `${program.folder} built no program`,
        'Name a main package or a package with tests, and check its build tags.',
      );
    // The user's linker flags may set variables too, so they are kept and only the stripping is undone.
    if (binary.stripped)
      await build(`-ldflags=${binary.settings.get('-ldflags')?.replaceAll('\\"', '"') ?? ''} -s=false -w=false`);
    const scratch = scratchFolder(folder);
    try {
      linkSync(output, join(scratch.path, program.name));
    } catch (error) {
      scratch.remove();
      throw unwritableHome(folder, error);
    }
    return { path: join(scratch.path, program.name), scratch };
  });
}

async function oneAtATime<T>(key: string, job: () => Promise<T>): Promise<T> {
  const queue = queues.get(key) ?? { serial: new Serial(), users: 0 };
  queues.set(key, queue);
  queue.users++;
  try {
    return await queue.serial.run(job);
  } finally {
    if (--queue.users === 0) queues.delete(key);
  }
}

export function buildFailed(output: string, folder: string, cwd: string): DebugError {
  const fromCaller = (file: string): string => {
    const path = relative(cwd, resolve(folder, file));
    return path.startsWith('..') ? resolve(folder, file) : path;
  };
  const lines = output.split('\n').filter((line) => line && !/^(# |go: downloading|FAIL\b)/.test(line));
  return compilerError(
    `go could not build ${folder}`,
    lines.map((line) => line.replace(/^[^\s:][^:]*\.go(?=:\d)/, fromCaller)),
  );
}

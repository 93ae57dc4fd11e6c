import { copyFileSync, existsSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { DebugError } from '../../errors.ts';
import { buildFolder } from '../../os/build-cache.ts';
import { findUp, realPath } from '../../os/files.ts';
import { guard } from '../../os/guard.ts';
import { run } from '../../os/processes.ts';
import { Serial } from '../../os/serial.ts';
import { type BuildOptions, type BuildPlace, buildFailed, findCompiler } from './compile.ts';

interface CargoMessage {
  reason: string;
  executable?: string | null;
  manifest_path: string;
  target: { name: string; src_path: string };
  profile?: { test: boolean };
  message?: { level: string; rendered: string };
}

type Artifact = CargoMessage & { executable: string };

export interface CargoProgram {
  path: string;
  args: string[];
  packageFolder: string;
  /** The test's full name, when exactly one is run. */
  test?: string;
}

const MAX_MESSAGE_BYTES = 64 * 1024 * 1024;
const TARGET_FLAG = /^--(bin|example|test|lib|bench)s?(=|$)/;
/** A borrowed lock file must be gone before the next build looks for the user's own. */
const borrowing = new Serial();
const borrowed = new Set<string>();

/** Builds the project's binary or test into the build cache. `source` is the file that was named, if one was. */
export async function buildWithCargo(
  project: string,
  { source, test, flags, optimised }: BuildOptions & { source?: string; test?: string },
  place: BuildPlace,
): Promise<CargoProgram> {
  const cargo = findCompiler(['cargo'], place);
  const cache = buildFolder(place, ['cargo', project]);
  const isExample = source && basename(dirname(source)) === 'examples' && !flags.some((flag) => TARGET_FLAG.test(flag));
  const args = [
    ...(test === undefined ? ['build'] : ['test', '--no-run']),
    ...(isExample ? ['--example', basename(source, '.rs')] : []),
    ...(optimised ? ['--release'] : []),
    ...['--quiet', '--message-format=json', '--target-dir', cache, ...flags],
  ];
  const profile = `CARGO_PROFILE_${optimised ? 'RELEASE' : 'DEV'}`;
  const env = { ...place.env, [`${profile}_DEBUG`]: 'true', [`${profile}_STRIP`]: 'none' };
  if (!optimised) env[`${profile}_OPT_LEVEL`] = '0';
  place.progress(`building ${basename(project)}`);
  const { code, stdout, stderr } = await keepingLockFile(await workspaceOf(project, cargo, place), cache, (locked) =>
    run(cargo, [...args, ...locked], { cwd: project, env, signal: place.signal, maxBytes: MAX_MESSAGE_BYTES }),
  );
  const messages = stdout
    .split('\n')
    .flatMap((line) => (/^\{"reason".*\}$/.test(line) ? [JSON.parse(line) as CargoMessage] : []));
  if (code !== 0) {
    const errors = messages.flatMap(({ message }) => (message?.level === 'error' ? message.rendered : []));
    throw buildFailed(project, errors.join('\n') || stderr);
  }
  const built = messages.filter(
    (message): message is Artifact => !!message.executable && message.profile?.test === (test !== undefined),
  );
  const named = built.filter(({ target }) => source && realPath(target.src_path) === realPath(source));
  const candidates = named.length > 0 ? named : built;
  return test === undefined ? onlyBinary(candidates, project) : findTest(candidates, test, place);
}

async function workspaceOf(project: string, cargo: string, place: BuildPlace): Promise<string> {
  if (!findUp(dirname(project), 'Cargo.toml')) return project;
  const { code, stdout } = await run(cargo, ['locate-project', '--workspace', '--message-format=plain'], {
    ...place,
    cwd: project,
  });
  return code === 0 ? dirname(stdout.trim()) : project;
}

/** Cargo must write a lock file beside the manifest. Where the user has none, ours is there only during the build. */
async function keepingLockFile<T>(
  workspace: string,
  cache: string,
  build: (flags: string[]) => Promise<T>,
): Promise<T> {
  const lockFile = join(workspace, 'Cargo.lock');
  if (!borrowed.has(lockFile) && existsSync(lockFile)) return build(['--locked']);
  return borrowing.run(async () => {
    if (existsSync(lockFile)) return build(['--locked']);
    const kept = join(cache, 'Cargo.lock');
    const release = guard({ kind: 'remove', path: lockFile });
    borrowed.add(lockFile);
    try {
      if (existsSync(kept)) copyFileSync(kept, lockFile);
      return await build([]);
    } finally {
      if (existsSync(lockFile)) copyFileSync(lockFile, kept);
      rmSync(lockFile, { force: true });
      borrowed.delete(lockFile);
      release();
    }
  });
}

function onlyBinary(built: Artifact[], project: string): CargoProgram {
  const [only, ...others] = built;
  if (only && others.length === 0)
    return { path: only.executable, args: [], packageFolder: dirname(only.manifest_path) };
  if (!only) throw new DebugError('launch_failed', `${project} builds no binary`, 'Name a test as `test`.');
  throw new DebugError(
    'invalid_argument',
    `${project} has several binaries: ${built.map(({ target }) => target.name).join(', ')}`,
    `Name its source file as \`program\`, or pass build_flags: ["--bin", "${only.target.name}"].`,
  );
}

/** The test of exactly that name, or else all in one test binary whose names contain it. */
async function findTest(built: Artifact[], name: string, place: BuildPlace): Promise<CargoProgram> {
  const matching: { artifact: Artifact; test: string }[] = [];
  for (const artifact of built) {
    const { stdout } = await run(artifact.executable, ['--list', name], { ...place, timeoutMs: 30_000 });
    matching.push(...[...stdout.matchAll(/^(.+): test$/gm)].map(([, test = '']) => ({ artifact, test })));
  }
  const exact = matching.filter(({ test }) => `::${test}`.endsWith(`::${name}`));
  const chosen = exact.length > 0 ? exact : matching;
  const [first] = chosen;
  if (!first)
    throw new DebugError('launch_failed', `no test matches ${name}`, '`cargo test -- --list` shows their names.');
  if (chosen.some(({ artifact }) => artifact !== first.artifact)) {
    const names = chosen.slice(0, 8).map(({ artifact, test }) => `${test} (${artifact.target.name})`);
    throw new DebugError(
      'invalid_argument',
      `${name} matches tests in several binaries: ${names.join(', ')}`,
      "Give more of the name, or the test's file as `program`.",
    );
  }
  return {
    path: first.artifact.executable,
    args: [
      ...chosen.map(({ test }) => test),
      '--exact',
      ...(chosen.length === 1 ? ['--include-ignored'] : []),
      '--nocapture',
      '--test-threads=1',
    ],
    packageFolder: dirname(first.artifact.manifest_path),
    test: chosen.length === 1 ? first.test : undefined,
  };
}

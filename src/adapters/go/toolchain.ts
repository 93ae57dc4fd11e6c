import { delimiter, join } from 'node:path';
import { privateFolder } from '../../config/home.ts';
import { DebugError } from '../../errors.ts';
import { findExecutable, isExecutable } from '../../os/executables.ts';
import { run } from '../../os/processes.ts';
import type { Workplace } from '../../workplace.ts';
import type { Readiness } from '../adapter.ts';
import { minorOf, readGoBinary } from './binary.ts';

export interface Delve {
  path: string;
  version: string;
}

const OLDEST_DELVE = 25;
const SETUP = 'dlv-mcp setup go';
const INSTALL_GO = 'Install Go from https://go.dev/dl and put it on PATH';

export function findGo({ env }: Workplace): string {
  const go = findExecutable('go', env) ?? (env.GOROOT && join(env.GOROOT, 'bin', 'go'));
  if (go && isExecutable(go)) return go;
  throw new DebugError('adapter_missing', 'go is not on PATH', `${INSTALL_GO}, or pass a built binary as \`program\`.`);
}

/** Every dlv in sight, the one on PATH first. Throws if there is none. */
export async function findDelves(place: Workplace): Promise<Delve[]> {
  const { env, home } = place;
  const goPath = env.GOPATH?.split(delimiter)[0] || (env.HOME && join(env.HOME, 'go'));
  const folders = [join(home, 'bin'), env.GOBIN || (goPath && join(goPath, 'bin'))];
  const paths = [findExecutable('dlv', env), ...folders.map((folder) => folder && join(folder, 'dlv'))];
  const found = [...new Set(paths)].filter((path): path is string => !!path && isExecutable(path));
  if (found.length === 0) throw new DebugError('adapter_missing', 'Delve (dlv) is not installed', `Run \`${SETUP}\`.`);
  return Promise.all(found.map(async (path) => ({ path, version: await versionOf(path, place) })));
}

async function versionOf(path: string, { cwd, env }: Workplace): Promise<string> {
  const built = /^v(1\.\d+\.\d+)/.exec(readGoBinary(path)?.moduleVersion ?? '')?.[1];
  return (
    built ??
    /Version: (\S+)/.exec((await run(path, ['version'], { cwd, env, timeoutMs: 5000 })).stdout)?.[1] ??
    'of unknown version'
  );
}

/** Delve 1.N reads programs built by Go up to 1.N. */
export function suitableDelve(delves: Delve[], goVersion: string | undefined): Delve {
  const needed = Math.max(OLDEST_DELVE, minorOf(goVersion) ?? 0);
  const delve =
    delves.find(({ version }) => (minorOf(version) ?? 0) >= needed) ?? delves.find(({ version }) => !minorOf(version));
  if (delve) return delve;
  const [{ path, version }] = delves as [Delve];
  throw new DebugError(
    'adapter_missing',
    `Delve ${version} at ${path} is too old for ${goVersion ?? 'this program'}, which needs 1.${needed} or later`,
    `Run \`${SETUP}\`.`,
  );
}

async function installedGo(place: Workplace): Promise<string> {
  const { code, stdout, stderr } = await run(findGo(place), ['env', 'GOVERSION'], {
    cwd: place.cwd,
    env: place.env,
    timeoutMs: 60_000,
  });
  if (code !== 0) throw new DebugError('adapter_missing', `go does not run: ${stderr}`, `${INSTALL_GO}.`);
  return stdout.trim();
}

export async function checkGo(place: Workplace): Promise<Readiness> {
  let fix = `${INSTALL_GO}, then run: ${SETUP}`;
  try {
    const goVersion = await installedGo(place);
    fix = SETUP;
    const { path, version } = suitableDelve(await findDelves(place), goVersion);
    return { ready: true, detail: `${goVersion}, Delve ${version} (${path})` };
  } catch (error) {
    if (!(error instanceof DebugError)) throw error;
    return { ready: false, detail: error.failure.cause, fix };
  }
}

export async function installDelve(place: Workplace, progress: (message: string) => void): Promise<void> {
  const goVersion = await installedGo(place);
  const minor = minorOf(goVersion) ?? Number.POSITIVE_INFINITY;
  if (minor < 22)
    throw new DebugError(
      'unsupported',
      `${goVersion} is too old for Delve 1.${OLDEST_DELVE}`,
      'Install Go 1.22 or later.',
    );
  const version = minor <= 23 ? 'v1.25.2' : minor === 24 ? 'v1.26.2' : minor <= 27 ? 'v1.27.2' : 'latest';
  const bin = privateFolder(place.home, 'bin');
  progress(`Installing Delve ${version} for ${goVersion} into ${bin}`);
  // The caller's cross-compiling or vendoring settings are meant for their project, not for this.
  const env = { ...place.env, GOBIN: bin, GOFLAGS: '-buildvcs=false', GOOS: '', GOARCH: '', GOWORK: 'off' };
  const { code, stderr } = await run(findGo(place), ['install', `github.com/go-delve/delve/cmd/dlv@${version}`], {
    cwd: bin,
    env,
  });
  if (code !== 0)
    throw new DebugError(
      'adapter_missing',
      `go install failed:\n${stderr.slice(-1500)}`,
      `Check the network and GOPROXY, then run \`${SETUP}\` again.`,
    );
}

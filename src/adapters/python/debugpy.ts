import { existsSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { privateFolder } from '../../config/home.ts';
import { DebugError, messageOf } from '../../errors.ts';
import { findExecutable } from '../../os/executables.ts';
import { run } from '../../os/processes.ts';
import { scratchFolder } from '../../os/scratch.ts';
import type { Workplace } from '../../workplace.ts';
import type { Readiness } from '../adapter.ts';
import { findInterpreter } from './interpreter.ts';

export const SETUP = 'dlv-mcp setup python';
// Our script reads pydevd's own records, so a newer release is taken only once it has been tested.
const REQUIREMENT = 'debugpy>=1.8,<=1.8.22';
const PROBE =
  'import sys; sys.path[0] = sys.argv[1]; import debugpy; print(sys.version.split()[0], debugpy.__version__)';

const folderIn = (home: string): string => join(home, 'debugpy');

/** The folder that holds our copy of debugpy, or '' if there is none. */
export function ownDebugpy({ home }: Workplace): string {
  return existsSync(join(folderIn(home), 'debugpy')) ? folderIn(home) : '';
}

export async function checkPython(place: Workplace): Promise<Readiness> {
  let python: string;
  try {
    python = findInterpreter(place.cwd, place);
  } catch (error) {
    return { ready: false, detail: messageOf(error), fix: `Install Python, then run: ${SETUP}` };
  }
  const probe = await run(python, ['-B', '-c', PROBE, ownDebugpy(place)], { ...place, timeoutMs: 60_000 });
  const [version, debugpy] = probe.stdout.trim().split(' ');
  if (probe.code === 0) return { ready: true, detail: `Python ${version} (${python}), debugpy ${debugpy}` };
  const cause = probe.stderr.trim().split('\n').at(-1);
  return { ready: false, detail: `${python} cannot load debugpy (${cause})`, fix: SETUP };
}

/** `--target` touches no environment, so pip allows it even where the system's Python is externally managed. */
export async function installDebugpy(place: Workplace, progress: (message: string) => void): Promise<void> {
  const python = findInterpreter(place.cwd, place);
  const folder = folderIn(privateFolder(place.home));
  progress(`Installing debugpy for ${python} into ${folder}`);
  const draft = scratchFolder(place.home);
  const target = ['--quiet', '--target', join(draft.path, 'new'), REQUIREMENT];
  // An environment that uv made has no pip.
  const installers: [string | undefined, ...string[]][] = [
    [python, '-B', '-m', 'pip', 'install', ...target],
    [findExecutable('uv', place.env), 'pip', 'install', '--python', python, ...target],
    [findExecutable('pip3', place.env), 'install', ...target],
  ];
  const env = { ...place.env, PIP_REQUIRE_VIRTUALENV: '0', PIP_USER: '0', PIP_DISABLE_PIP_VERSION_CHECK: '1' };
  const faults: string[] = [];
  try {
    for (const [command, ...args] of installers) {
      if (!command) continue;
      const { code, stderr } = await run(command, args, { cwd: draft.path, env });
      if (code === 0) {
        rmSync(folder, { recursive: true, force: true });
        return renameSync(join(draft.path, 'new'), folder);
      }
      faults.push(stderr.trim().slice(-700));
    }
  } finally {
    draft.remove();
  }
  throw new DebugError(
    'adapter_missing',
    `debugpy could not be installed:\n${[...new Set(faults)].join('\n')}`,
    `It needs the network, and pip (Debian: python3-pip) or uv. Then run \`${SETUP}\` again.`,
  );
}

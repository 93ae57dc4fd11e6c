import { join } from 'node:path';
import { DebugError, messageOf } from '../../errors.ts';
import { findExecutable, isExecutable, pathFolders } from '../../os/executables.ts';
import { namesIn } from '../../os/files.ts';
import { run } from '../../os/processes.ts';
import type { Workplace } from '../../workplace.ts';
import type { Readiness } from '../adapter.ts';

export const INSTALL_LLDB =
  process.platform === 'darwin' ? 'xcode-select --install' : 'sudo apt-get install lldb-19 python3-lldb-19';
const OUTSIDE_PATH = ['/Library/Developer/CommandLineTools/usr/bin', '/opt/homebrew/opt/llvm/bin'];

/** `lldb-dap`, or else the newest of Debian's `lldb-dap-N`. */
export function findLldbDap({ env }: Pick<Workplace, 'env'>): string {
  const versioned = (): string[] =>
    pathFolders(env)
      .flatMap((folder) => namesIn(folder).flatMap((name) => (/^lldb-dap-\d+$/.test(name) ? join(folder, name) : [])))
      .sort((a, b) => Number(b.split('-').at(-1)) - Number(a.split('-').at(-1)));
  const found =
    findExecutable('lldb-dap', env) ??
    [...versioned(), ...OUTSIDE_PATH.map((folder) => join(folder, 'lldb-dap'))].find(isExecutable);
  if (found) return found;
  throw new DebugError('adapter_missing', 'lldb-dap is not installed', `Run \`${INSTALL_LLDB}\`.`);
}

/** The user's Python settings are for their program, and can break the Python inside LLDB. */
export function lldbEnvironment({ env }: Workplace): Workplace['env'] {
  return Object.fromEntries(Object.entries(env).filter(([name]) => !/^(PYTHON|DEBUGINFOD_URLS$)/.test(name)));
}

export async function checkLldb(place: Workplace): Promise<Readiness> {
  let path: string;
  try {
    path = findLldbDap(place);
  } catch (error) {
    return { ready: false, detail: messageOf(error), fix: INSTALL_LLDB };
  }
  const lldb = path.replace(/lldb-dap(?=[^/]*$)/, 'lldb');
  if (!isExecutable(lldb)) return { ready: true, detail: path };
  const options = { cwd: place.cwd, env: lldbEnvironment(place), timeoutMs: 60_000 };
  const { stdout } = await run(lldb, ['-x', '-b', '-o', 'script print(lldb.SBDebugger.GetVersionString())'], options);
  const version = /^lldb[- ](?:version )?([\d.]+)/m.exec(stdout)?.[1];
  if (version) return { ready: true, detail: `LLDB ${version} (${path})` };
  return { ready: false, detail: `${lldb} cannot run Python scripts`, fix: INSTALL_LLDB };
}

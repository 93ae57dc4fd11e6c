import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { DebugError } from '../../errors.ts';
import { findExecutable, isExecutable } from '../../os/executables.ts';
import type { Workplace } from '../../workplace.ts';

const ENVIRONMENT_FOLDERS = ['.venv', 'venv', 'env'];

export const interpreterIn = (environment: string): string => join(environment, 'bin', 'python');

/** The project's virtual environment, else the one that is active, else the first Python on PATH. */
export function findInterpreter(start: string, { env }: Pick<Workplace, 'env'>): string {
  const environments = [...projectEnvironments(start, env.HOME), env.VIRTUAL_ENV, env.CONDA_PREFIX];
  const python =
    environments.flatMap((folder) => (folder ? interpreterIn(folder) : [])).find(isExecutable) ??
    findExecutable('python3', env) ??
    findExecutable('python', env);
  if (python) return python;
  throw new DebugError('adapter_missing', 'python3 is not on PATH', 'Install Python, then run `dlv-mcp setup python`.');
}

/** From `start` up to the repository's root. One in the home folder belongs to no project. */
function* projectEnvironments(start: string, home?: string): Generator<string> {
  for (let folder = start; folder !== home && folder !== dirname(folder); folder = dirname(folder)) {
    yield* ENVIRONMENT_FOLDERS.map((name) => join(folder, name));
    if (existsSync(join(folder, '.git'))) return;
  }
}

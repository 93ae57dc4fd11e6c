import { DebugError } from '../errors.ts';
import { findExecutable } from '../os/executables.ts';
import type { Workplace } from '../workplace.ts';

export async function findPython({ env }: Workplace): Promise<string> {
  const python = findExecutable('python3', env);
  if (!python) throw new DebugError('adapter_missing', 'python3 is not on PATH', 'Run `apt-get install python3`.');
  return python;
}

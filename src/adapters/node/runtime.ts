import { realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { DebugError } from '../../errors.ts';
import { findExecutable } from '../../os/executables.ts';
import { run } from '../../os/processes.ts';
import type { Workplace } from '../../workplace.ts';

type Place = Pick<Workplace, 'cwd' | 'env'> & { signal?: AbortSignal };

/** The caller's Node, or else the one that runs this server. */
export function nodeExecutable({ env }: Place): string {
  return findExecutable('node', env) ?? process.execPath;
}

/** The options that let Node run this file: for TypeScript, the project's tsx, or none if Node strips types itself. */
export async function loaderArguments(program: string, place: Place): Promise<string[]> {
  if (!/\.([cm]?ts|[jt]sx)$/.test(program)) return [];
  const installed = findExecutable('tsx', place.env);
  for (const from of [program, join(place.cwd, 'package.json'), ...(installed ? [realpathSync(installed)] : [])]) {
    try {
      return ['--import', pathToFileURL(createRequire(from).resolve('tsx')).href];
    } catch {}
  }
  const node = nodeExecutable(place);
  const { stdout } = await run(node, ['-p', 'Boolean(process.features.typescript)'], { ...place, timeoutMs: 30_000 });
  if (stdout.includes('true') && !program.endsWith('x')) return [];
  throw new DebugError(
    'adapter_missing',
    `${node} cannot run ${program} without tsx`,
    'Run `npm install -D tsx`, or compile with source maps and pass the compiled .js file as program.',
  );
}

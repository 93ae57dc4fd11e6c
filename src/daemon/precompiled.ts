import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { Script } from 'node:vm';
import { currentBuild, packageRoot } from '../config/installation.ts';

/**
 * Runs the daemon's bundle from the bytecode that the build saved, which spares a cold start most of its parsing.
 * Under another version of Node, V8 turns that down and compiles the source as usual.
 */
export function runPrecompiled(): void {
  const filename = join(packageRoot, 'dist', `daemon-${currentBuild().id}.cjs`);
  const script = new Script(readFileSync(filename, 'utf8'), {
    filename,
    cachedData: readFileSync(`${filename}.bytecode`),
  });
  (script.runInThisContext() as (require: NodeJS.Require, url: string) => void)(
    createRequire(filename),
    import.meta.url,
  );
}

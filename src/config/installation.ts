import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

function findPackageRoot(): string {
  let folder = dirname(fileURLToPath(import.meta.url));
  while (!existsSync(join(folder, 'package.json')) && dirname(folder) !== folder) folder = dirname(folder);
  return folder;
}

/** Holds dist/ and examples/, in a checkout and in an installed package alike. */
export const packageRoot: string = findPackageRoot();

/** The built form of `cmd/NAME.ts`, to run with `process.execPath`. */
export function commandPath(name: string): string {
  return join(packageRoot, 'dist', `${name}.js`);
}

export interface Build {
  version: string;
  /** A digest of the bundle: it changes whenever the code does. */
  id: string;
}

let build: Build | undefined;

/** The build that this process runs. */
export function currentBuild(): Build {
  build ??= installedBuild();
  return build;
}

/** The build on disk, which after an upgrade is newer. */
export function installedBuild(): Build {
  return JSON.parse(readFileSync(join(packageRoot, 'dist', 'build.json'), 'utf8')) as Build;
}

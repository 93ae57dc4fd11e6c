import { existsSync, readdirSync, realpathSync, type Stats, statSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';

/** Undefined for anything that cannot be looked at, such as a name that is too long. */
export function statOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

export function realPath(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return path;
  }
}

export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

/** The nearest folder, from `start` upwards, that holds one of the names. */
export function findUp(start: string, ...names: string[]): string | undefined {
  for (let folder = start; ; folder = dirname(folder)) {
    if (names.some((name) => existsSync(join(folder, name)))) return folder;
    if (dirname(folder) === folder) return undefined;
  }
}

const SKIPPED_FOLDER = /^(\..*|node_modules|__pycache__|site-packages|vendor|target)$/;
const MAX_WALKED_FOLDERS = 5000;

/** A project's files, nearest first, without dependencies and hidden folders. It stops after 5,000 folders. */
export async function projectFiles(root: string): Promise<string[]> {
  const files: string[] = [];
  const folders = [root];
  for (const folder of folders) {
    for (const entry of await readdir(folder, { withFileTypes: true }).catch(() => [])) {
      if (!entry.isDirectory()) files.push(join(folder, entry.name));
      else if (!SKIPPED_FOLDER.test(entry.name) && folders.length < MAX_WALKED_FOLDERS)
        folders.push(join(folder, entry.name));
    }
  }
  return files;
}

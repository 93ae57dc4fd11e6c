import { createHash } from 'node:crypto';
import { utimesSync } from 'node:fs';
import { readdir, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { privateFolder } from '../config/home.ts';
import type { Workplace } from '../workplace.ts';

const PRUNE_EVERY_MS = 60_000;
const IN_USE_MS = 10 * 60_000;

let lastPruned = 0;

/** A folder for one build's products, outside the user's tree. The same key gets the same folder, so work is reused. */
export function buildFolder(place: Workplace, key: unknown): string {
  const root = join(place.home, 'builds');
  const folder = privateFolder(root, createHash('sha256').update(JSON.stringify(key)).digest('hex').slice(0, 16));
  const now = new Date();
  utimesSync(folder, now, now);
  if (now.getTime() - lastPruned > PRUNE_EVERY_MS) {
    lastPruned = now.getTime();
    const prune = (): Promise<void> => pruneBuilds(root, place.config.build_cache_mb * 1024 * 1024);
    setTimeout(
      () => prune().catch((error: unknown) => place.log.warn({ err: error }, 'could not prune builds')),
      5000,
    ).unref();
  }
  return folder;
}

/** Removes the least recently used builds until the rest fit. Those used in the last ten minutes stay. */
export async function pruneBuilds(root: string, maxBytes: number): Promise<void> {
  const folders = (await readdir(root)).map((name) => join(root, name));
  const builds = await Promise.all(folders.map(async (path) => ({ path, used: (await stat(path)).mtimeMs })));
  let total = 0;
  for (const { path, used } of builds.sort((a, b) => b.used - a.used)) {
    for (const name of await readdir(path, { recursive: true }))
      total += await stat(join(path, name)).then(
        ({ size }) => size,
        () => 0,
      );
    if (total > maxBytes && Date.now() - used > IN_USE_MS) await rm(path, { recursive: true, force: true });
  }
}

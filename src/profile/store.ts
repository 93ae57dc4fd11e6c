import { randomBytes } from 'node:crypto';
import { chmodSync, createWriteStream, readdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { Config } from '../config/config.ts';
import { privateFolder } from '../config/home.ts';
import { DebugError } from '../errors.ts';
import { statOf } from '../os/files.ts';
import type { Workplace } from '../workplace.ts';
import { MB, maxFileBytes, tooLarge } from './errors.ts';
import type { ProfileKind } from './kinds.ts';

const MAX_KEPT_FILES = 200;

export function profilesFolder(home: string): string {
  return privateFolder(home, 'profiles');
}

/** A path from the caller's directory, or the bare name of a kept profile. */
export function locate(name: string, { cwd, home, config }: Workplace): string {
  const given = resolve(cwd, name);
  const kept = name === basename(name) ? [join(profilesFolder(home), name)] : [];
  const path = [given, ...kept].find(statOf) ?? given;
  const stats = statOf(path);
  if (!stats?.isFile())
    throw new DebugError(
      'invalid_argument',
      `${path} ${stats ? 'is not a regular file' : 'does not exist'}`,
      'Check the path.',
    );
  if (stats.size > maxFileBytes(config)) throw tooLarge(path, maxFileBytes(config));
  return path;
}

/** Moves a finished profile out of its scratch folder, and returns where it is now. */
export function keep(path: string, kind: ProfileKind, extension: string, { home, config }: Workplace): string {
  if (statSync(path).size > maxFileBytes(config)) throw tooLarge('the profile', maxFileBytes(config));
  const kept = join(profilesFolder(home), `${kind}-${randomBytes(4).toString('hex')}.${extension}`);
  chmodSync(path, 0o600);
  renameSync(path, kept);
  return kept;
}

/** Removes the oldest profiles beyond the limits. The newest always stays. */
export function prune({ home, config }: Workplace): void {
  const folder = profilesFolder(home);
  const files = readdirSync(folder).flatMap((name) => {
    const stats = statOf(join(folder, name));
    return stats?.isFile() ? [{ name, stats }] : [];
  });
  let bytes = 0;
  for (const [index, { name, stats }] of files.sort((a, b) => b.stats.mtimeMs - a.stats.mtimeMs).entries()) {
    bytes += stats.size;
    if (index > 0 && (bytes > config.profiles.keep_mb * MB || index >= MAX_KEPT_FILES))
      rmSync(join(folder, name), { force: true });
  }
}

/** Writes a stream to a file, and gives up as soon as it passes the size limit. */
export function saveStream(stream: Readable, path: string, what: string, config: Config): Promise<void> {
  async function* bounded(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    let size = 0;
    for await (const chunk of chunks) {
      size += chunk.length;
      if (size > maxFileBytes(config)) throw tooLarge(what, maxFileBytes(config));
      yield chunk;
    }
  }
  return pipeline(bounded(stream), createWriteStream(path));
}

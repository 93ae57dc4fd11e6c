import { existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { privateFolder } from '../config/home.ts';
import { isInside } from '../debug/locations.ts';
import { DebugError } from '../errors.ts';
import { realPath } from '../os/files.ts';
import { run } from '../os/processes.ts';
import { scratchFolder } from '../os/scratch.ts';
import type { Workplace } from '../workplace.ts';

export interface Checkout {
  /** The user's work tree. */
  original: string;
  root: string;
  commit: string;
  /** A path in the user's tree, as it is in the checkout. Any other is unchanged. */
  counterpart(path: string): string;
  remove(): void;
}

/** Installed dependencies are in no revision, so the checkout borrows the user's. */
const BORROWED = ['node_modules', '.venv', 'venv'];

/** Writes out a revision of the repository that holds `folder`. It uses an index of its own, so `.git` is only read. */
export async function checkOut(
  revision: string,
  folder: string,
  place: Workplace,
  signal: AbortSignal,
): Promise<Checkout> {
  const git = async (args: string[], cwd: string, next: string, env = {}): Promise<string> => {
    const { code, stdout, stderr } = await run('git', args, { cwd, env: { ...place.env, ...env }, signal });
    if (code === 0) return stdout.trim();
    const cause = stderr.trim().split('\n')[0] || 'no such commit';
    throw new DebugError('invalid_argument', `cannot check out "${revision.slice(0, 80)}": ${cause}`, next);
  };
  if (/^-|\0/.test(revision))
    throw new DebugError('invalid_argument', 'revision_b is not a revision', 'Give a commit, branch or tag.');
  const original = await git(['rev-parse', '--show-toplevel'], folder, 'revision_b needs git and a git repository.');
  const commit = await git(
    ['rev-parse', '--verify', '--quiet', `${revision}^{commit}`],
    original,
    'Give a commit, branch or tag, such as HEAD~1.',
  );
  const scratch = scratchFolder(privateFolder(place.home, 'checkouts'));
  const root = join(realPath(scratch.path), 'tree', basename(original));
  const counterpart = (path: string): string =>
    isInside(original, `${realPath(path)}/`) ? join(root, relative(original, realPath(path))) : path;
  try {
    mkdirSync(root, { recursive: true });
    const apart = ['-c', 'core.splitIndex=false', '-c', 'core.fsmonitor=false', '-c', 'core.sparseCheckout=false'];
    for (const args of [
      ['read-tree', commit],
      ['checkout-index', '--all', `--prefix=${root}/`],
    ])
      await git([...apart, ...args], original, 'Check the repository.', {
        GIT_INDEX_FILE: join(scratch.path, 'index'),
      });
    for (let at = realPath(folder); isInside(original, `${at}/`) && at !== dirname(at); at = dirname(at)) {
      for (const name of BORROWED) {
        const link = join(counterpart(at), name);
        if (existsSync(join(at, name)) && existsSync(dirname(link)) && !existsSync(link))
          symlinkSync(join(at, name), link);
      }
    }
  } catch (error) {
    scratch.remove();
    throw error;
  }
  return { original, root, commit, counterpart, remove: scratch.remove };
}

import { closeSync, openSync, readSync } from 'node:fs';
import { statOf } from '../os/files.ts';

/** A script's `#!` line, or '' for any other file. */
export function shebangOf(path: string): string {
  if (!statOf(path)?.isFile()) return '';
  const head = Buffer.alloc(256);
  try {
    const file = openSync(path, 'r');
    readSync(file, head);
    closeSync(file);
  } catch {}
  return /^#!.*/.exec(head.toString())?.[0] ?? '';
}

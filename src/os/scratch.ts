import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { unwritableHome } from '../config/home.ts';
import { guard } from './guard.ts';

export interface Scratch {
  path: string;
  remove(): void;
}

/** A private folder that goes away even if we are killed. By default its path is short enough to hold a Unix socket. */
export function scratchFolder(parent = tmpdir().length > 60 ? '/tmp' : tmpdir()): Scratch {
  try {
    const path = mkdtempSync(join(parent, 'dlv-mcp-run-'));
    const release = guard({ kind: 'remove', path });
    const remove = (): void => {
      rmSync(path, { recursive: true, force: true });
      release();
    };
    return { path, remove };
  } catch (error) {
    throw unwritableHome(parent, error);
  }
}

import { mkdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { DebugError, messageOf } from '../errors.ts';

export type Env = Record<string, string>;

export function currentEnv(): Env {
  return Object.fromEntries(
    Object.entries(process.env).filter((entry): entry is [string, string] => entry[1] !== undefined),
  );
}

/** The state folder: logs, config.json, observations.db, bin/, caches and the daemon's socket. */
export function stateHome(): string {
  return resolve(process.env.DLV_MCP_HOME || join(homedir(), '.dlv-mcp-server'));
}

/** Makes a folder that only its owner can read, and returns it. */
export function privateFolder(...parts: string[]): string {
  const folder = join(...parts);
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
  } catch (error) {
    throw unwritableHome(folder, error);
  }
  return folder;
}

export function unwritableHome(path: string, error: unknown): DebugError {
  return new DebugError(
    'launch_failed',
    `cannot write to ${path} (${messageOf(error)})`,
    'Free some space there, or set DLV_MCP_HOME to a writable folder.',
  );
}

import { mkdirSync, rmSync, statSync } from 'node:fs';
import { connect, type Socket } from 'node:net';
import { unwritableHome } from '../config/home.ts';
import { commandPath } from '../config/installation.ts';
import { DebugError, errnoOf } from '../errors.ts';
import { socketPath } from './address.ts';

const START_LIMIT_MS = 20_000;
/** A lock this old was left by a starter that died. */
const STALE_LOCK_MS = 10_000;

/** Undefined if no daemon listens there. */
export function tryConnect(path: string): Promise<Socket | undefined> {
  return new Promise((resolve) => {
    const socket = connect(path, () => resolve(socket)).on('error', (error) => {
      // A full backlog means a daemon that is busy, not one that has gone.
      if (errnoOf(error) === 'EAGAIN') setTimeout(() => resolve(tryConnect(path)), 20);
      else resolve(undefined);
    });
  });
}

/** Connects to this build's daemon, starting it if need be. Of many callers at once, one starts it. */
export async function reachDaemon(home: string): Promise<Socket> {
  for (const deadline = Date.now() + START_LIMIT_MS; Date.now() < deadline; ) {
    const path = socketPath(home);
    const lock = `${path}.lock`;
    const socket = await tryConnect(path);
    if (socket) return socket;
    if (!takeLock(lock)) {
      await new Promise((resolve) => setTimeout(resolve, 15));
      continue;
    }
    try {
      // Another starter may have finished between our look and our lock.
      const started = (await tryConnect(path)) ?? (await startDaemon(home, path));
      if (started) return started;
    } finally {
      rmSync(lock, { recursive: true, force: true });
    }
  }
  throw cannotStart(`it did not listen within ${START_LIMIT_MS / 1000} s`);
}

function takeLock(lock: string): boolean {
  try {
    mkdirSync(lock);
    return true;
  } catch (error) {
    if (errnoOf(error) !== 'EEXIST') throw unwritableHome(lock, error);
    const made = statSync(lock, { throwIfNoEntry: false })?.mtimeMs;
    if (made && Math.abs(Date.now() - made) > STALE_LOCK_MS) rmSync(lock, { recursive: true, force: true });
    return false;
  }
}

async function startDaemon(home: string, path: string): Promise<Socket | undefined> {
  const { spawn } = await import('node:child_process');
  rmSync(path, { force: true });
  // One client's Node settings must not become every client's. Reading extra certificates also triples Node's start-up.
  const { NODE_OPTIONS: _, NODE_EXTRA_CA_CERTS: __, ...env } = process.env;
  const child = spawn(process.execPath, [commandPath('daemon')], {
    cwd: '/',
    env: { ...env, DLV_MCP_HOME: home },
    detached: true,
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  const word = await new Promise<string>((resolve) => {
    setTimeout(resolve, STALE_LOCK_MS, 'it did not answer').unref();
    child.stdout.once('data', (chunk: Buffer) => resolve(chunk.toString().trim()));
    child.once('error', (error) => resolve(error.message)).once('close', () => resolve('it ended at once'));
  });
  child.stdout.destroy();
  child.unref();
  if (word !== 'listening' && !word.includes('EADDRINUSE')) throw cannotStart(word);
  return tryConnect(path);
}

function cannotStart(cause: string): DebugError {
  return new DebugError(
    'adapter_failed',
    `the daemon could not start: ${cause}`,
    'Set DLV_MCP_HOME to a writable folder, or use --standalone.',
  );
}

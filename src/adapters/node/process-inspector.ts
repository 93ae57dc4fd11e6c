import { readFileSync, readlinkSync } from 'node:fs';
import { basename } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { DebugError } from '../../errors.ts';
import { namesIn } from '../../os/files.ts';
import { isAlive, signalProcess } from '../../os/signals.ts';

export const DEFAULT_PORT = 9229;
const OPEN_WAIT_MS = 5000;
const CLOSE_WAIT_MS = 1000;
const POLL_MS = 10;
const LISTENING = '0A';

export interface Address {
  host: string;
  port: number;
}

export function isNodeProcess(pid: number): boolean {
  return /^node(js)?\d*( \(deleted\))?$/.test(basename(attempt(() => readlinkSync(`/proc/${pid}/exe`)) ?? ''));
}

/** Where the inspector of a process may already listen. Only its own sockets count, so no stranger is ever reached. */
export function openInspectors(pid: number): Address[] {
  if (!isAlive(pid)) throw new DebugError('attach_failed', `no process has id ${pid}`, 'Check process_id.');
  if (!isNodeProcess(pid)) {
    const next = 'Check process_id, or start it with --inspect and pass port, as is needed outside Linux.';
    throw new DebugError('attach_failed', `process ${pid} is not a Node process that you may inspect`, next);
  }
  const words = [
    ...procWords(pid, 'environ').filter((it) => it.startsWith('NODE_OPTIONS=')),
    ...procWords(pid, 'cmdline'),
  ];
  const flags = [...words.join(' ').matchAll(/--inspect(?:-brk|-wait|-port)?[= ](?:\S*:)?(\d+)(?!\S)/g)];
  const declared = Number(flags.at(-1)?.[1] ?? DEFAULT_PORT);
  return listeners(pid).filter(({ port }) => declared === 0 || port === declared);
}

export interface OpenedInspector {
  addresses: Address[];
  /** Waits a moment for it to stop listening, so that a new attach does not find it on its way out. */
  closed(): Promise<unknown>;
}

/** Asks a Node process to open its inspector. */
export async function openInspector(pid: number, signal: AbortSignal): Promise<OpenedInspector> {
  const before = listeners(pid).map(({ port }) => port);
  const added = (): Address[] => listeners(pid).filter(({ port }) => !before.includes(port));
  signalProcess(pid, 'SIGUSR1');
  await poll(OPEN_WAIT_MS, () => added().length > 0 || signal.aborted || !isAlive(pid));
  const addresses = added();
  if (addresses.length > 0) return { addresses, closed: () => poll(CLOSE_WAIT_MS, () => added().length === 0) };
  const next = `Another process may hold port ${DEFAULT_PORT}. Start it with --inspect=PORT and pass port.`;
  throw new DebugError('attach_failed', `process ${pid} did not open its inspector on SIGUSR1`, next);
}

async function poll(ms: number, done: () => boolean): Promise<void> {
  for (const end = Date.now() + ms; Date.now() < end && !done(); ) await delay(POLL_MS);
}

function listeners(pid: number): Address[] {
  const descriptors = namesIn(`/proc/${pid}/fd`);
  const own = new Set(descriptors.map((fd) => attempt(() => readlinkSync(`/proc/${pid}/fd/${fd}`))));
  // A process in another network namespace has its own loopback, and ours would lead elsewhere.
  return ['tcp', 'tcp6'].flatMap((table) =>
    (attempt(() => readFileSync(`/proc/self/net/${table}`, 'utf8')) ?? '').split('\n').flatMap((row) => {
      const [, local = '', , state, , , , , , inode] = row.trim().split(/\s+/);
      if (state !== LISTENING || !own.has(`socket:[${inode}]`)) return [];
      const [address = '', port = ''] = local.split(':');
      const host = table === 'tcp6' ? '::1' : Buffer.from(address, 'hex').reverse().join('.');
      return [{ host: host === '0.0.0.0' ? '127.0.0.1' : host, port: Number.parseInt(port, 16) }];
    }),
  );
}

function procWords(pid: number, file: string): string[] {
  return attempt(() => readFileSync(`/proc/${pid}/${file}`, 'utf8').split('\0')) ?? [];
}

function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

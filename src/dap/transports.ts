import { connect, type NetConnectOpts, type Socket } from 'node:net';
import type { Readable, Writable } from 'node:stream';
import type { StartContext } from '../adapters/adapter.ts';
import { DebugError, errnoOf, messageOf } from '../errors.ts';
import { describeAbnormalEnd, type OwnedProcess, type SpawnOptions, spawnOwned } from '../os/processes.ts';
import { within } from '../os/within.ts';
import { DapClient } from './client.ts';
import { encodeFrame } from './framing.ts';

const LAST_WORDS_CHARS = 1500;
const CONNECT_TIMEOUT_MS = 5000;

export function dapOver(
  input: Readable,
  output: Writable,
  context: StartContext,
  lastWords?: () => Promise<string>,
): DapClient {
  return new DapClient(input, output, {
    log: context.log,
    timeoutMs: context.config.adapter_timeout_s * 1000,
    lastWords,
  });
}

/** Keeps the end of what a debugger prints, to explain its death. */
export function lastWordsOf(name: string, owned: OwnedProcess, ...streams: (Readable | null)[]): () => Promise<string> {
  let tail = '';
  for (const stream of streams) {
    stream?.on('data', (chunk: Buffer | string) => {
      tail = (tail + chunk.slice(-LAST_WORDS_CHARS)).slice(-LAST_WORDS_CHARS);
    });
  }
  return async () => {
    const end = await within(250, owned.ended);
    // The exit can be seen a turn before the last of the pipe.
    await new Promise((resolve) => setTimeout(resolve, 10));
    return `${tail.trim()}\n${(end && describeAbnormalEnd(name, end)) ?? ''}`.trim();
  };
}

// However we die, the adapter's input ends. It is then asked to detach, and no signal may end it before it has.
// The shell gives up its own output, so that the adapter's death is seen at once.
const DETACH_AT_END = 'trap "" INT PIPE HUP; exec 3<&0; { cat <&3; printf %s "$0"; } | "$@" 3<&- & exec >&-; wait';
const DETACH = { seq: 2 ** 30, type: 'request', command: 'disconnect', arguments: { terminateDebuggee: false } };

/** Starts an adapter that speaks DAP on stdio. */
export function spawnAdapter(
  command: string,
  args: string[],
  context: StartContext,
  options: Partial<SpawnOptions> = {},
): { client: DapClient; owned: OwnedProcess } {
  const settings = { cwd: context.cwd, env: context.env, ...options };
  const owned = options.attached
    ? spawnOwned('/bin/sh', ['-c', DETACH_AT_END, String(encodeFrame(DETACH)), command, ...args], settings)
    : spawnOwned(command, args, settings);
  const { stdin, stdout, stderr } = owned.child;
  return {
    client: dapOver(stdout as Readable, stdin as Writable, context, lastWordsOf(command, owned, stderr)),
    owned,
  };
}

/** Throws `attach_failed`, with `cure` as its next step. */
export function openSocket(address: { host: string; port: number } | { path: string }, cure: string): Promise<Socket> {
  return new Promise((resolve, reject) => {
    const socket = connect({
      ...address,
      noDelay: true,
      keepAlive: true,
      keepAliveInitialDelay: 10_000,
    } as NetConnectOpts);
    const fail = (error: unknown): void => {
      clearTimeout(timer);
      socket.destroy();
      const name = 'path' in address ? address.path : `${address.host}:${address.port}`;
      const cause =
        errnoOf(error) === 'ECONNREFUSED' ? `nothing listens on ${name}` : `cannot reach ${name} (${messageOf(error)})`;
      reject(new DebugError('attach_failed', cause, cure));
    };
    const timer = setTimeout(() => fail(`no answer in ${CONNECT_TIMEOUT_MS / 1000} s`), CONNECT_TIMEOUT_MS);
    socket.on('error', fail).once('connect', () => {
      clearTimeout(timer);
      resolve(socket);
    });
  });
}

import { closeSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import type { Env } from '../../config/home.ts';
import { lastWordsOf } from '../../dap/transports.ts';
import { DebugError } from '../../errors.ts';
import { type OwnedProcess, spawnOwned } from '../../os/processes.ts';
import type { TargetIo } from '../../os/target-io.ts';
import { within } from '../../os/within.ts';
import type { StartContext } from '../adapter.ts';

export interface DelveServer {
  socket: string;
  owned: OwnedProcess;
  lastWords(): Promise<string>;
}

export interface ServerRequest {
  dlv: string;
  /** `exec BINARY`, `attach PID` or `core BINARY CORE`. */
  command: string[];
  targetArgs?: string[];
  cwd: string;
  env: Env;
  /** A private folder for the socket. */
  folder: string;
  /** For a launched target, which inherits Delve's stdio. */
  io?: TargetIo;
}

/** Starts a headless Delve, which serves DAP and JSON-RPC on one socket, and waits until it listens. */
export async function startDelve(request: ServerRequest, context: StartContext): Promise<DelveServer> {
  const { dlv, command, targetArgs = [], cwd, env, folder, io } = request;
  const socket = join(folder, 'dlv.sock');
  // With a pipe here, our death would be Delve's at its next warning (SIGPIPE), and then an attached process's too.
  const transcript = join(folder, 'dlv.out');
  const file = io ? undefined : openSync(transcript, 'w', 0o600);
  const flags = [
    '--headless',
    '--accept-multiclient',
    '--api-version=2',
    '--check-go-version=false',
    `--listen=unix:${socket}`,
    '--log-dest=3',
  ];
  const owned = spawnOwned(dlv, [...command, ...flags, ...(io ? ['--', ...targetArgs] : [])], {
    cwd,
    env,
    stdio: [...(io?.descriptors ?? (['ignore', file, file] as const)), 'pipe'],
    attached: command[0] === 'attach',
  });
  io?.handOver();
  if (file !== undefined) closeSync(file);
  const log = (owned.child.stdio[3] as Readable).setEncoding('utf8');
  const said = lastWordsOf('dlv', owned, log, io?.output ?? null);
  const lastWords = async (): Promise<string> => {
    const words = await said();
    const written = io ? '' : readIfThere(transcript).slice(-1500);
    return `${written}${words}`.replace(/^API server listening at.*\n?/m, '');
  };
  const listening = new Promise<boolean>((resolve) => {
    log.on('data', (text: string) => text.includes('listening at') && resolve(true));
    void owned.ended.then(() => resolve(false));
  });
  const outcome = await within(context.config.adapter_timeout_s * 1000, listening, context.signal);
  if (outcome) return { socket, owned, lastWords };
  const words = await lastWords();
  await owned.stop();
  const cause =
    outcome === false
      ? 'Delve ended before it was ready'
      : `Delve was not ready within ${context.config.adapter_timeout_s} s`;
  throw new DebugError(
    'adapter_failed',
    words ? `${cause}:\n${words}` : cause,
    '`dlv-mcp doctor` checks the installation.',
  );
}

function readIfThere(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

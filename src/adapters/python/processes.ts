import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import type { DebugProtocol as P } from '@vscode/debugprotocol';
import type { DapClient } from '../../dap/client.ts';
import { dapOver } from '../../dap/transports.ts';
import type { StartContext } from '../adapter.ts';

declare module '../../dap/protocol.ts' {
  interface Requests {
    pydevdAuthorize: [object, P.Response & { body: { clientAccessToken?: string } }];
    pydevdSystemInfo: [object, P.Response & { body: { process: { pid: number } } }];
  }
}

/** A Python process that has called in, and waits to be configured. */
export interface Caller {
  pid: number;
  client: DapClient;
}

export interface Switchboard {
  /** For debugpy's command line. */
  options: string[];
  close(): void;
}

/**
 * Listens for the pydevd in a program and in each of its children. debugpy's own adapter and launcher do the same,
 * at the cost of two more Python processes, and of the program's stdin and exit signal.
 */
export async function listenForPython(context: StartContext, onCaller: (caller: Caller) => void): Promise<Switchboard> {
  const token = randomBytes(24).toString('hex');
  const sockets = new Set<Socket>();
  const greet = async (socket: Socket): Promise<void> => {
    const client = dapOver(socket, socket, context);
    const [{ clientAccessToken }, { process }] = await Promise.all([
      client.request('pydevdAuthorize', {}),
      client.request('pydevdSystemInfo', {}),
    ]);
    if (clientAccessToken === token) onCaller({ pid: process.pid, client });
    else client.close();
  };
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket.once('close', () => sockets.delete(socket)));
    greet(socket).catch(() => socket.destroy());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    options: ['--connect', `127.0.0.1:${(server.address() as AddressInfo).port}`, '--adapter-access-token', token],
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}

/** Lets a process run without a session. */
export async function release({ client }: Caller): Promise<void> {
  await client.request('attach', {});
  await client.request('configurationDone', {});
  await client.request('disconnect', {});
}

/** Empty where there is no /proc. */
export function commandLineOf(pid: number): string[] {
  try {
    return readFileSync(`/proc/${pid}/cmdline`, 'utf8').split('\0');
  } catch {
    return [];
  }
}

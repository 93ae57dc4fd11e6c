import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { resolve } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import type { CustomAdapterConfig } from '../../config/config.ts';
import type { DapClient } from '../../dap/client.ts';
import { dapOver, lastWordsOf, openSocket, spawnAdapter } from '../../dap/transports.ts';
import { DebugError } from '../../errors.ts';
import { statOf } from '../../os/files.ts';
import { spawnOwned } from '../../os/processes.ts';
import type { Undo } from '../../os/undo.ts';
import { isAttach, type StartContext, type TargetSpec } from '../adapter.ts';
import { fillIn, findCommand, installAdvice } from './entry.ts';

export interface Address {
  host: string;
  port: number;
}

export interface Reached {
  client: DapClient;
  /** Where child sessions connect. Absent for an adapter on stdio. */
  address?: Address;
}

const RETRY_MS = 15;

export async function connectTo(address: Address, context: StartContext, cure: string): Promise<Reached> {
  const socket = await openSocket(address, cure);
  return { client: dapOver(socket, socket, context), address };
}

/** Starts the entry's command, or connects to its server. */
export async function reachAdapter(
  name: string,
  entry: CustomAdapterConfig,
  spec: TargetSpec,
  context: StartContext,
  undo: Undo,
): Promise<Reached> {
  const { command, host = '127.0.0.1' } = entry;
  if (!command) {
    const port = spec.port ?? entry.port;
    if (!port)
      throw new DebugError(
        'invalid_argument',
        `adapters.${name} has neither command nor port`,
        'Add one in config.json, or pass `port`.',
      );
    return connectTo({ host: spec.host ?? host, port }, context, `Start the ${name} DAP server, then try again.`);
  }
  const path = findCommand(command, context);
  if (!path) throw new DebugError('adapter_missing', `${command[0]} is not installed`, installAdvice(name, entry));
  const attached = isAttach(spec);
  const port = entry.port ?? (command.some((word) => /\$\{port\}/.test(word)) ? await freePort(host) : undefined);
  const args = fillIn(command.slice(1), { port, host, ...placeholders(spec, context) })
    .flat()
    .map(String);
  if (port === undefined) {
    const { client, owned } = spawnAdapter(path, args, context, { attached });
    undo.add(owned.stop);
    return { client };
  }
  const owned = spawnOwned(path, args, { cwd: context.cwd, env: context.env, attached });
  undo.add(owned.stop);
  const { stdout, stderr } = owned.child;
  const lastWords = lastWordsOf(name, owned, stdout, stderr);
  let gone = false;
  void owned.ended.then(() => {
    gone = true;
  });
  const deadline = Date.now() + context.config.adapter_timeout_s * 1000;
  while (!gone && Date.now() < deadline) {
    const socket = await openSocket({ host, port }, '').catch(() => undefined);
    if (socket) {
      // Such an adapter often lets the program write to its own output.
      for (const stream of [stdout, stderr]) stream?.setEncoding('utf8').on('data', context.output);
      return { client: dapOver(socket, socket, context, lastWords), address: { host, port } };
    }
    await delay(RETRY_MS, undefined, { signal: context.signal });
  }
  throw new DebugError(
    'adapter_failed',
    `${command[0]} never listened on ${host}:${port}\n${await lastWords()}`,
    `Check adapters.${name}.command in config.json.`,
  );
}

/** What a command or a request's arguments may name as `${…}`. */
export function placeholders(spec: TargetSpec, { cwd }: StartContext): Record<string, unknown> {
  const path = spec.program && resolve(cwd, spec.program);
  return {
    program: path && statOf(path) ? path : spec.program,
    args: spec.args,
    cwd: spec.workingDir ?? cwd,
    env: spec.env,
    pid: spec.processId,
    test: spec.test,
    core: spec.core,
  };
}

async function freePort(host: string): Promise<number> {
  const server = createServer();
  await once(server.listen(0, host), 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

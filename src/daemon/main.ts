import { chmodSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { stateHome } from '../config/home.ts';
import { messageOf } from '../errors.ts';
import { socketPath } from './address.ts';

/** Listens first and loads the rest after, so that the starter's lock is held briefly. Says how it went on stdout. */
async function runDaemon(): Promise<void> {
  process.stdout.on('error', () => {});
  const early: Socket[] = [];
  const server = createServer((socket) => early.push(socket.on('error', () => {})));
  const home = stateHome();
  let path: string;
  try {
    path = socketPath(home);
    await new Promise<void>((resolve, reject) => server.once('error', reject).listen(path, resolve));
    chmodSync(path, 0o600);
  } catch (error) {
    process.stdout.write(`${messageOf(error)}\n`);
    process.exit(1);
  }
  process.stdout.write('listening\n');
  const { serveDaemon } = await import('./daemon.ts');
  serveDaemon(home, path, server.removeAllListeners('connection'), early.splice(0));
}

void runDaemon();

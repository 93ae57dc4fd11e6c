import type { Server, Socket } from 'node:net';
import { isLive } from '../../actors/session.ts';
import { Hub } from '../hub/hub.ts';
import { statOf } from '../os/files.ts';
import { serveConnection } from './connections.ts';
import { superviseProcess } from './lifetime.ts';

const CHECK_EVERY_MS = 1000;

export function serveDaemon(home: string, path: string, server: Server, waiting: Socket[]): void {
  const hub = new Hub(home, 'daemon');
  const inode = statOf(path)?.ino;
  const reachable = (): boolean => statOf(path)?.ino === inode;
  // Closing removes the socket's path, which may be a successor's by now.
  const stop = superviseProcess(hub, () => reachable() && server.close());
  let connections = 0;
  let lastBusy = Date.now();
  const accept = (socket: Socket): void => {
    if (socket.destroyed) return;
    connections++;
    socket.on('close', () => {
      connections--;
      lastBusy = Date.now();
    });
    serveConnection(hub, socket, () => stop('asked to stop'));
  };
  server.on('connection', accept).on('error', (error) => hub.log.error({ err: error }, 'could not accept a client'));
  waiting.forEach(accept);
  setInterval(() => {
    if (connections > 0) return;
    if (!reachable()) return stop('its socket was removed');
    if (hub.tasks().length > 0 || hub.sessions.all().some(({ state }) => isLive(state))) lastBusy = Date.now();
    else if (Date.now() - lastBusy >= hub.configFile.readOrLastGood().daemon_idle_s * 1000) stop('idle');
  }, CHECK_EVERY_MS);
}

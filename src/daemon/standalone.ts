import { Duplex } from 'node:stream';
import { Hub } from '../hub/hub.ts';
import { serveConnection } from './connections.ts';
import { superviseProcess } from './lifetime.ts';

export interface Standalone {
  connect(): Duplex;
  /** Ends every session, then the process. */
  stop(reason: string): void;
}

/** The daemon's work inside this process, for sandboxes where nothing may outlive it. */
export function startStandalone(home: string): Standalone {
  const hub = new Hub(home, 'standalone');
  const stop = superviseProcess(hub);
  const connect = (): Duplex => {
    const [ours, theirs] = streamPair();
    serveConnection(hub, ours, () => stop('asked to stop'));
    return theirs;
  };
  return { connect, stop };
}

/** Two ends of a socket in memory, with its backpressure. */
function streamPair(): [Duplex, Duplex] {
  const waiting: ((() => void) | undefined)[] = [];
  const end = (own: 0 | 1): Duplex =>
    new Duplex({
      read() {
        const resume = waiting[own];
        waiting[own] = undefined;
        resume?.();
      },
      write(chunk: Buffer, _encoding, done) {
        const other = own === 0 ? 1 : 0;
        waiting[other] = done;
        ends[other].push(chunk);
      },
      destroy(error, done) {
        ends[own === 0 ? 1 : 0].destroy();
        done(error);
      },
    });
  const ends: [Duplex, Duplex] = [end(0), end(1)];
  return ends;
}

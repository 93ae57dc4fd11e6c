import type { Hub } from '../hub/hub.ts';
import { within } from '../os/within.ts';

const SHUTDOWN_LIMIT_MS = 15_000;

/** Ties a hub to its process. The result ends both in good order; what that misses, the guard ends. */
export function superviseProcess(hub: Hub, beforeShutdown: () => void = () => {}): (reason: string) => void {
  let stopping = false;
  const stop = (reason: string): void => {
    if (stopping) return;
    stopping = true;
    beforeShutdown();
    void within(SHUTDOWN_LIMIT_MS, hub.shutDown(reason)).finally(() => process.exit());
  };
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(signal, () => stop(signal));
  // One session's bug must not take the others with it.
  process.on('uncaughtException', (error) => hub.log.error({ err: error }, 'uncaught error'));
  process.on('unhandledRejection', (error) => hub.log.error({ err: error }, 'unhandled rejection'));
  return stop;
}

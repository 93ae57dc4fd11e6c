import type { Cdp } from './cdp.ts';
import { isDependency } from './scripts.ts';

/** Lets each worker thread run. Under `--inspect-brk` it would wait for a debugger of its own. */
export async function releaseWorkers(cdp: Cdp, notice: (message: string) => void): Promise<void> {
  const message = JSON.stringify({ id: 1, method: 'Runtime.runIfWaitingForDebugger' });
  let told = false;
  cdp.on('NodeWorker.attachedToWorker', ({ sessionId, workerInfo }) => {
    // Loaders such as tsx have workers of their own.
    if (!told && workerInfo.url.startsWith('file:') && !isDependency(workerInfo.url)) {
      told = true;
      notice('the program started a worker thread; breakpoints stop only the main thread');
    }
    cdp.tell('NodeWorker.sendMessageToWorker', { sessionId, message });
  });
  await cdp.send('NodeWorker.enable', { waitForDebuggerOnStart: false });
}

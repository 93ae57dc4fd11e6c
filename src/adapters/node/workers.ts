import type { Cdp } from './cdp.ts';

/** Lets each worker thread run. Under `--inspect-brk` it would wait for a debugger of its own. */
export async function releaseWorkers(cdp: Cdp): Promise<void> {
  const message = JSON.stringify({ id: 1, method: 'Runtime.runIfWaitingForDebugger' });
  cdp.on('NodeWorker.attachedToWorker', ({ sessionId }) => {
    cdp.tell('NodeWorker.sendMessageToWorker', { sessionId, message });
  });
  await cdp.send('NodeWorker.enable', { waitForDebuggerOnStart: false });
}

import { setTimeout as delay } from 'node:timers/promises';
import type { DelveRpc } from './rpc.ts';
import { RETURN_MARK } from './watchpoints.ts';

const ATTEMPTS = 50;

/** Halts the target. A DAP session that is still closing can resume it once more, so this checks that it held. */
export async function halt(rpc: DelveRpc): Promise<void> {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    if (!(await rpc.call('State', { NonBlocking: true })).State.Running) return;
    await rpc.call('Command', { name: 'halt' }, 200).catch(() => {});
  }
}

/** Leaves someone else's Delve as we found it, but running. Breakpoints with ids up to `keepUpTo` were there before us. */
export async function releaseRemote(rpc: DelveRpc, keepUpTo: number): Promise<void> {
  await halt(rpc);
  for (const { id, name, WatchExpr } of (await rpc.call('ListBreakpoints', {})).Breakpoints) {
    if (id > keepUpTo && (name.startsWith('sourceBp ') || name.startsWith(RETURN_MARK) || WatchExpr))
      await rpc.call('ClearBreakpoint', { Id: id });
  }
  await rpc.call('CancelNext', {});
  // This is answered only at the next stop, which we do not wait for.
  rpc.call('Command', { name: 'continue' }).catch(() => {});
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    if ((await rpc.call('State', { NonBlocking: true })).State.Running) return;
    await delay(10);
  }
}

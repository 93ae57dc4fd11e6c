import { setTimeout as delay } from 'node:timers/promises';
import { readThreadFiles } from '../../os/threads.ts';
import type { DelveRpc } from './rpc.ts';
import { RETURN_MARK } from './watchpoints.ts';

const ATTEMPTS = 50;
const LAST_CALL_MS = 10_000;

/** Halts the target. A DAP session that is still closing can resume it once more, so this checks that it held. */
async function halt(rpc: DelveRpc): Promise<void> {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    if (!(await rpc.call('State', { NonBlocking: true })).State.Running) return;
    await rpc.call('Command', { name: 'halt' }, 200).catch(() => {});
  }
}

/**
 * Lets an attached process go. A halt that meets a breakpoint hit leaves Delve's SIGTRAP pending, and
 * that would kill the process once nothing traces it. So it runs on without breakpoints until the signal is taken.
 */
export async function detach(rpc: DelveRpc, pid: number): Promise<void> {
  await halt(rpc);
  if (rpc.unfinishedCall) await finishCall(rpc);
  for (let attempt = 0; attempt < ATTEMPTS && (hasPendingTrap(pid) ?? attempt === 0); attempt++) {
    await releaseRemote(rpc, 0);
    await delay(10);
    await halt(rpc);
  }
  // Delve takes out breakpoints when it detaches, but not those of an unfinished step, which would kill the process too.
  await rpc.call('CancelNext', {});
  await rpc.call('Detach', { Kill: false });
}

/** A function that we called ends in a trap, which only a debugger can take. It gets a last while to return. */
async function finishCall(rpc: DelveRpc): Promise<void> {
  await clearOurs(rpc, 0);
  await rpc.call('Command', { name: 'continue' }, LAST_CALL_MS).catch(() => halt(rpc));
}

export async function killTarget(rpc: DelveRpc): Promise<void> {
  await halt(rpc);
  await rpc.call('Detach', { Kill: true });
}

/** Undefined where there is no /proc. */
function hasPendingTrap(pid: number): boolean | undefined {
  const statuses = readThreadFiles(pid, 'status');
  if (statuses.length === 0) return undefined;
  // Signal 5 is the lowest bit of the mask's second digit from the right.
  return statuses.some((status) => /^(Sig|Shd)Pnd:\s*\w*[13579bdf]\w$/m.test(status));
}

/** Leaves someone else's Delve as we found it, but running. Breakpoints with ids up to `keepUpTo` were there before us. */
export async function releaseRemote(rpc: DelveRpc, keepUpTo: number): Promise<void> {
  await halt(rpc);
  await clearOurs(rpc, keepUpTo);
  // This is answered only at the next stop, which we do not wait for.
  rpc.call('Command', { name: 'continue' }).catch(() => {});
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    if ((await rpc.call('State', { NonBlocking: true })).State.Running) return;
    await delay(10);
  }
}

async function clearOurs(rpc: DelveRpc, keepUpTo: number): Promise<void> {
  for (const { id, name, WatchExpr } of (await rpc.call('ListBreakpoints', {})).Breakpoints) {
    if (id > keepUpTo && (name.startsWith('sourceBp ') || name.startsWith(RETURN_MARK) || WatchExpr))
      await rpc.call('ClearBreakpoint', { Id: id });
  }
  await rpc.call('CancelNext', {});
}

import { rmSync } from 'node:fs';
import { releaseRemote } from '../adapters/go/release.ts';
import { DelveRpc } from '../adapters/go/rpc.ts';
import { openSocket } from '../dap/transports.ts';
import type { Duty } from '../os/guard.ts';
import { killTree, signalProcess } from '../os/signals.ts';

/** Does what a server that was killed could not. Later duties come first, as they would in an orderly end. */
export async function reap(duties: Duty[]): Promise<void> {
  await Promise.allSettled(duties.toReversed().map(carryOut));
}

async function carryOut(duty: Duty): Promise<void> {
  if (duty.kind === 'kill') killTree(duty.pid);
  else if (duty.kind === 'interrupt') signalProcess(duty.pid, 'SIGINT');
  else if (duty.kind === 'remove') rmSync(duty.path, { recursive: true, force: true });
  else
    await releaseRemote(new DelveRpc(await openSocket({ host: duty.host, port: duty.port }, ''), 5000), duty.keepUpTo);
}

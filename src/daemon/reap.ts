import { rmSync } from 'node:fs';
import { detach, releaseRemote } from '../adapters/go/release.ts';
import { DelveRpc } from '../adapters/go/rpc.ts';
import { openSocket } from '../dap/transports.ts';
import type { Duty } from '../os/guard.ts';
import { killTree, signalProcess } from '../os/signals.ts';

const ANSWER_MS = 5000;

/** Does what a server that was killed could not. An orderly detach needs its debugger and its socket, so those go last. */
export async function reap(duties: Duty[]): Promise<void> {
  const isLast = ({ kind }: Duty): boolean => kind === 'interrupt' || kind === 'remove';
  await Promise.allSettled(
    duties
      .filter((duty) => !isLast(duty))
      .toReversed()
      .map(carryOut),
  );
  await Promise.allSettled(duties.filter(isLast).toReversed().map(carryOut));
}

async function carryOut(duty: Duty): Promise<void> {
  const delveAt = async (address: Parameters<typeof openSocket>[0]): Promise<DelveRpc> =>
    new DelveRpc(await openSocket(address, ''), ANSWER_MS);
  if (duty.kind === 'kill') killTree(duty.pid);
  else if (duty.kind === 'interrupt') signalProcess(duty.pid, 'SIGINT');
  else if (duty.kind === 'remove') rmSync(duty.path, { recursive: true, force: true });
  else if (duty.kind === 'detach-delve') await detach(await delveAt({ path: duty.socket }), duty.pid);
  else await releaseRemote(await delveAt({ host: duty.host, port: duty.port }), duty.keepUpTo);
}

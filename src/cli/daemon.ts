import { stateHome } from '../config/home.ts';
import { allSocketPaths } from '../daemon/address.ts';
import { DaemonClient } from '../daemon/client.ts';
import { tryConnect } from '../daemon/reach.ts';
import { DebugError } from '../errors.ts';
import { within } from '../os/within.ts';
import { plural } from '../render/text.ts';
import { usageError } from './verbs.ts';

const ANSWER_MS = 20_000;

/** Covers daemons of earlier builds too, which keep their sessions after an upgrade. Neither action starts one. */
export async function daemon(action: string | undefined, json: boolean): Promise<number> {
  if (action !== 'status' && action !== 'stop')
    throw usageError('daemon takes status or stop', 'It starts by itself when it is needed.');
  const found = [];
  for (const [index, path] of allSocketPaths(stateHome()).entries()) {
    const socket = await tryConnect(path);
    if (!socket) continue;
    const client = new DaemonClient(socket, 'shell');
    const status = await within(ANSWER_MS, client.request('status', null));
    if (!status)
      throw new DebugError(
        'timeout',
        `the daemon at ${path} does not answer`,
        'Kill its process, whose pid is in the log; its targets are then cleaned up.',
      );
    if (action === 'stop')
      await within(
        ANSWER_MS,
        client.request('stop', null).then(() => client.closed),
      );
    client.close();
    found.push({ ...status, current_build: index === 0 });
  }
  const described = found.map(({ pid, version, uptime_ms, sessions, clients, current_build }) => {
    const details = [
      `version ${version}${current_build ? '' : ' (another build)'}`,
      `up ${Math.round(uptime_ms / 1000)} s`,
      plural(sessions, 'session'),
      plural(clients, 'client'),
    ];
    return action === 'stop' ? `stopped pid ${pid}` : [`running · pid ${pid}`, ...details].join(' · ');
  });
  console.log(json ? JSON.stringify({ daemons: found }) : described.join('\n') || 'not running');
  return action === 'status' && found.length === 0 ? 1 : 0;
}

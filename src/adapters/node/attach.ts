import { get } from 'node:http';
import { isIPv6 } from 'node:net';
import { DebugError, errnoOf, messageOf } from '../../errors.ts';
import { Cdp, INSPECTOR_HEADERS } from './cdp.ts';
import {
  type Address,
  DEFAULT_PORT,
  type OpenedInspector,
  openInspector,
  openInspectors,
} from './process-inspector.ts';
import type { Target } from './target.ts';

const LISTING_MS = 5000;
const MAX_LISTING_CHARS = 64 * 1024;
const KILL = 'process.kill(process.pid, "SIGKILL")';
// Delayed, because the inspector must not be closed under the request that asks for it.
const CLOSE_INSPECTOR = 'void setTimeout(() => process._debugEnd(), 20).unref()';

export interface Attach {
  processId?: number;
  host?: string;
  port?: number;
  timeoutMs: number;
  signal: AbortSignal;
}

export async function attach(request: Attach): Promise<Target> {
  const { url, opened } = await findInspector(request);
  const cdp = await Cdp.connect(url, request.timeoutMs);
  const close = async (kill: boolean): Promise<void> => {
    await cdp.close(kill ? KILL : opened ? CLOSE_INSPECTOR : undefined);
    await opened?.closed();
  };
  return { cdp, ended: cdp.closed.then(() => ({})), close };
}

async function findInspector(request: Attach): Promise<{ url: string; opened?: OpenedInspector }> {
  const { processId, host = '127.0.0.1', port = DEFAULT_PORT, signal } = request;
  try {
    if (processId === undefined) return { url: await socketUrl({ host, port }, signal) };
    const firstOf = (addresses: Address[]): Promise<string> =>
      Promise.any(addresses.map((it) => socketUrl(it, signal)));
    const url = await firstOf(openInspectors(processId)).catch(() => undefined);
    if (url) return { url };
    const opened = await openInspector(processId, signal);
    return { url: await firstOf(opened.addresses), opened };
  } catch (error) {
    if (error instanceof DebugError) throw error;
    const place = processId === undefined ? `at ${host}:${port}` : `in process ${processId}`;
    const cause = `no Node inspector answers ${place} (${errnoOf(error) ?? messageOf(error)})`;
    throw new DebugError('attach_failed', cause, 'Start the program with `node --inspect=PORT`, and pass that port.');
  }
}

/** Only the path is taken from the listing: its host is the one that the process sees, as inside a container. */
async function socketUrl({ host, port }: Address, signal: AbortSignal): Promise<string> {
  const listing = await new Promise<string>((resolve, reject) => {
    const request = get(
      { host, port, path: '/json/list', headers: INSPECTOR_HEADERS, agent: false, signal },
      (response) => {
        let text = '';
        response.setEncoding('utf8').on('error', reject);
        response.on('end', () => resolve(text));
        response.on('data', (chunk: string) => {
          text += chunk;
          if (text.length > MAX_LISTING_CHARS) request.destroy(new Error('something else does'));
        });
      },
    );
    const timer = setTimeout(() => request.destroy(new Error('timed out')), LISTING_MS);
    request.on('error', reject).on('close', () => clearTimeout(timer));
  });
  const path = /"webSocketDebuggerUrl":\s*"ws:\/\/[^/"]+(\/[\w-]+)"/.exec(listing)?.[1];
  if (!path) throw new Error('something else does');
  return `ws://${isIPv6(host) ? `[${host}]` : host}:${port}${path}`;
}

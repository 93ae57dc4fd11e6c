import { once } from 'node:events';
import { get as httpGet, type IncomingMessage } from 'node:http';
import { get as httpsGet } from 'node:https';
import { join } from 'node:path';
import { rootCertificates } from 'node:tls';
import type { Env } from '../config/home.ts';
import { readTextFile } from '../config/text-file.ts';
import { DebugError, errnoOf, messageOf } from '../errors.ts';
import { statOf } from '../os/files.ts';
import type { ProfileContext } from './context.ts';
import { MAX_SECONDS, PPROF_KINDS, type ProfileKind } from './kinds.ts';
import { saveStream } from './store.ts';

const DEFAULT_CPU_SECONDS = 5;
const HINT = 'Give the address of a running Go server that imports net/http/pprof.';

export interface Endpoint {
  url: URL;
  kind: ProfileKind;
  /** How long the server takes to record. */
  seconds: number;
}

const pageOf = (kind: ProfileKind): string => (kind === 'cpu' ? 'profile' : kind);

/** Takes a server's address, its pprof index or the page of one profile. */
export function endpointFor(address: string, wanted?: ProfileKind, seconds?: number): Endpoint {
  const text = address.includes('://') ? address : `http://${address.replace(/^:/, 'localhost:')}`;
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol))
    throw new DebugError('invalid_argument', 'url is not an http or https address', HINT);
  const path = url.pathname.replace(/\/+$/, '');
  const named = PPROF_KINDS.find((kind) => path.endsWith(`/${pageOf(kind)}`));
  const kind = wanted ?? named ?? 'cpu';
  if (!PPROF_KINDS.includes(kind))
    throw new DebugError(
      'unsupported',
      `a pprof endpoint has no ${kind} profile`,
      `Use kind ${PPROF_KINDS.join(', ')}.`,
    );
  const index = named ? path.slice(0, path.lastIndexOf('/')) : path || '/debug/pprof';
  url.pathname = `${index}/${pageOf(kind)}`;
  // `debug` asks for text that is meant for people.
  url.searchParams.delete('debug');
  const duration = seconds ?? (Number(url.searchParams.get('seconds')) || (kind === 'cpu' ? DEFAULT_CPU_SECONDS : 0));
  if (duration > MAX_SECONDS || duration < 0)
    throw new DebugError('invalid_argument', `seconds must be between 0 and ${MAX_SECONDS}`, 'Change it in the url.');
  if (duration > 0) url.searchParams.set('seconds', String(Math.ceil(duration)));
  return { url, kind, seconds: Math.ceil(duration) };
}

/** The caller's extra certificates count, not the daemon's. */
function trustedBy({ NODE_EXTRA_CA_CERTS: extra }: Env): string[] | undefined {
  return extra && statOf(extra) ? [...rootCertificates, readTextFile(extra)] : undefined;
}

export async function download({ url, kind, seconds }: Endpoint, context: ProfileContext): Promise<string> {
  // The address may hold a password or a token.
  const shown = url.origin + url.pathname;
  const limit = seconds + context.config.call_timeout_s;
  const deadline = new AbortController();
  const giveUp = (): void => deadline.abort();
  const timer = setTimeout(giveUp, limit * 1000);
  context.signal.addEventListener('abort', giveUp);
  context.progress(`fetching a ${kind} profile from ${url.origin}${seconds > 0 ? ` for ${seconds} s` : ''}`);
  try {
    context.signal.throwIfAborted();
    const request = (url.protocol === 'https:' ? httpsGet : httpGet)(url, {
      signal: deadline.signal,
      agent: false,
      ca: trustedBy(context.env),
    });
    // Once the response has begun, it reports a failure as well.
    request.on('error', () => {});
    const [response] = (await once(request, 'response')) as [IncomingMessage];
    if (response.statusCode !== 200 || response.headers['content-type']?.startsWith('text/'))
      throw await refusal(shown, response);
    const path = join(context.scratch, 'profile');
    await saveStream(response, path, `the reply of ${shown}`, context.config);
    return path;
  } catch (error) {
    context.signal.throwIfAborted();
    if (error instanceof DebugError) throw error;
    if (deadline.signal.aborted)
      throw new DebugError(
        'timeout',
        `${shown} did not answer within ${limit} s`,
        'Check that the server is not paused or hung.',
      );
    throw new DebugError('attach_failed', `cannot fetch ${shown} (${errnoOf(error) ?? messageOf(error)})`, HINT);
  } finally {
    clearTimeout(timer);
    context.signal.removeEventListener('abort', giveUp);
    giveUp();
  }
}

async function refusal(shown: string, response: IncomingMessage): Promise<DebugError> {
  const { statusCode, headers } = response;
  if (!headers['x-go-pprof'])
    return new DebugError('attach_failed', `${shown} answered ${statusCode} with no profile`, HINT);
  const { value = '' } = await response[Symbol.asyncIterator]().next();
  return new DebugError(
    'attach_failed',
    `${shown} answered ${statusCode}: ${String(value).slice(0, 200)}`,
    'Change kind or seconds, or try again.',
  );
}

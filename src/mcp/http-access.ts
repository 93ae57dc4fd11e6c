import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { privateFolder } from '../config/home.ts';
import { errnoOf } from '../errors.ts';

export class HttpRefusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

const MIN_TOKEN_CHARS = 16;

/** The bearer token, made on first use. */
export function loadToken(home: string): { path: string; token: string } {
  const path = join(privateFolder(home), 'http-token');
  try {
    writeFileSync(path, `${randomBytes(32).toString('base64url')}\n`, { flag: 'wx', mode: 0o600 });
  } catch (error) {
    if (errnoOf(error) !== 'EEXIST') throw error;
    chmodSync(path, 0o600);
  }
  const token = readFileSync(path, 'utf8').trim();
  if (token.length < MIN_TOKEN_CHARS)
    throw new Error(`${path} holds fewer than ${MIN_TOKEN_CHARS} characters; delete it to get a new token`);
  return { path, token };
}

export function isLoopback(host: string): boolean {
  return host === 'localhost' || host === '::1' || /^127(\.\d+){3}$/.test(host);
}

/** Throws unless the request is for this server, from no foreign web page, and has the token. */
export function checkAccess({ headers }: IncomingMessage, boundHost: string, token: string): void {
  const host = hostOf(`http://${headers.host}`);
  // DNS rebinding needs a name that someone else controls, so addresses and this machine's own name are safe.
  const ours =
    isLoopback(host) ||
    (!isLoopback(boundHost) && (isIP(host) > 0 || [boundHost, hostname().toLowerCase()].includes(host)));
  if (!ours) throw new HttpRefusal(403, 'The Host header does not name this server.');
  const origin = headers.origin === undefined ? host : hostOf(headers.origin);
  if (origin !== host && !isLoopback(origin)) throw new HttpRefusal(403, 'Requests from this Origin are not allowed.');
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  const given = /^Bearer +(.+)$/i.exec(headers.authorization ?? '')?.[1] ?? '';
  if (!timingSafeEqual(digest(given), digest(token)))
    throw new HttpRefusal(401, 'Send "Authorization: Bearer TOKEN" with the token in the http-token file.');
}

function hostOf(url: string): string {
  return URL.canParse(url) ? new URL(url).hostname.replace(/^\[|\]$/g, '') : '';
}

export async function readJsonBody(request: IncomingMessage, maxBytes: number): Promise<unknown> {
  const tooLarge = new HttpRefusal(413, `The body is over ${maxBytes} bytes (limits.max_message_bytes).`);
  if (Number(request.headers['content-length']) > maxBytes) throw tooLarge;
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > maxBytes) throw tooLarge;
    chunks.push(chunk);
  }
  try {
    return JSON.parse(Buffer.concat(chunks).toString());
  } catch {
    throw new HttpRefusal(400, 'The body is not JSON.');
  }
}

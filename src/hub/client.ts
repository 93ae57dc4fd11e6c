import type { Env } from '../config/home.ts';
import type { Transport } from '../daemon/protocol.ts';

/** One connection's caller. */
export interface Client {
  /** The owner in full session ids. */
  id: string;
  name: string;
  transport: Transport;
  cwd: string;
  env: Env;
  /** Set by the server's flag; no call can lift it. */
  safeMode: boolean;
}

export function isPerson({ transport }: Client): boolean {
  return transport === 'console' || transport === 'shell';
}

export function slug(text: string, fallback: string): string {
  return (
    text
      .replace(/[^\p{L}\p{N}_.-]+/gu, '-')
      .replace(/^[-.]+|-+$/g, '')
      .slice(0, 32) || fallback
  );
}

/** The name itself if it is free, otherwise `name-2`, `name-3`… */
export function firstFree(name: string, taken: (candidate: string) => boolean): string {
  let candidate = name;
  for (let number = 2; taken(candidate); number++) candidate = `${name}-${number}`;
  return candidate;
}

import { lstatSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { privateFolder } from '../config/home.ts';
import { installedBuild } from '../config/installation.ts';
import { DebugError } from '../errors.ts';

// A socket's path has room for 104 bytes on macOS and 108 on Linux.
const MAX_HOME_BYTES = 75;

/** The state folder, or a stand-in under /tmp when its path is too long for a socket. */
function socketFolder(home: string): string {
  privateFolder(home);
  if (Buffer.byteLength(home) <= MAX_HOME_BYTES) return home;
  const shared = privateFolder(`/tmp/dlv-mcp-${process.getuid?.()}`);
  const { uid, mode } = lstatSync(shared);
  if (uid !== process.getuid?.() || mode & 0o077) {
    throw new DebugError(
      'launch_failed',
      `${shared} is not private to you`,
      'Remove it, or set DLV_MCP_HOME to a shorter path.',
    );
  }
  return privateFolder(shared, fingerprint(home));
}

/** Each build has a socket of its own, so an upgrade starts a new daemon and leaves the old one its sessions. */
export function socketPath(home: string): string {
  return join(socketFolder(home), `daemon-${installedBuild().id}.sock`);
}

/** The sockets of every build's daemon, this one's first. Some may be stale. */
export function allSocketPaths(home: string): string[] {
  const folder = socketFolder(home);
  const found = readdirSync(folder).filter((name) => /^daemon-\w+\.sock$/.test(name));
  return [...new Set([socketPath(home), ...found.map((name) => join(folder, name))])];
}

/** FNV-1a: loading node:crypto for this would slow every start. */
function fingerprint(text: string): string {
  return Buffer.from(text)
    .reduce((hash, byte) => BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n), 0xcbf29ce484222325n)
    .toString(16);
}

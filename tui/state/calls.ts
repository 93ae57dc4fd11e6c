import { writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import type { CallRecord } from '../../actors/router.ts';
import { privateFolder } from '../../src/config/home.ts';
import { List, matches } from './lists.ts';

export function callList(calls: () => CallRecord[]): List<CallRecord> {
  const textOf = ({ client, session, tool, args, error, reply }: CallRecord): string =>
    [client, session, tool, JSON.stringify(args), error && 'error', reply].join(' ');
  return new List({
    rows: (filter) => calls().filter((call) => matches(filter, () => textOf(call))),
    key: ({ seq }) => seq,
    follows: true,
    filterable: true,
  });
}

/** The call in the form that the prompt takes. */
export function commandFor({ tool, session, args }: CallRecord, createsSession: boolean): string {
  return JSON.stringify({ tool, args: { session_id: createsSession ? undefined : session, ...(args as object) } });
}

/** Where an export goes: the path that the person gave, or a new file in the state folder. */
export function exportPath(given: string, home: string): string {
  if (given) return resolve(given.replace(/^~(?=\/)/, homedir()));
  const stamp = new Date().toISOString().replace('T', '_').replace(/[:.]/g, '-').slice(0, -1);
  return join(privateFolder(home, 'exports'), `calls_${stamp}.json`);
}

export function exportCalls(calls: CallRecord[], path: string): void {
  const records = calls.map((call) => ({ ...call, time: new Date(call.time).toISOString() }));
  writeFileSync(path, `${JSON.stringify(records, null, 2)}\n`, { mode: 0o600 });
}

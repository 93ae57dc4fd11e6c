import { setTimeout as delay } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { formatLogEntry, type LogEntry, LogTail } from '../../logs/tail.ts';
import { stateHome } from '../config/home.ts';
import { printable } from '../render/text.ts';
import { usageError } from './verbs.ts';

const POLL_MS = 100;

export async function logs(args: string[], json: boolean): Promise<number> {
  const { values } = parseArgs({
    args,
    options: { follow: { type: 'boolean', short: 'f' }, lines: { type: 'string', short: 'n', default: '50' } },
  });
  if (!/^\d+$/.test(values.lines)) throw usageError('-n takes a number of lines', 'Try `dlv-mcp logs -n 200`.');
  const format = ({ fields, ...entry }: LogEntry): string =>
    json ? JSON.stringify({ ...entry, ...fields }) : printable(formatLogEntry({ ...entry, fields }));
  const print = (entries: LogEntry[]): Promise<unknown> =>
    new Promise((resolve) => process.stdout.write(entries.map((entry) => `${format(entry)}\n`).join(''), resolve));
  const tail = new LogTail(stateHome(), 4 * 1024 * 1024);
  const backlog = tail.read();
  if (backlog.length === 0 && !values.follow) console.error(`No log yet in ${stateHome()}.`);
  await print(backlog.slice(Math.max(0, backlog.length - Number(values.lines))));
  while (values.follow) {
    await delay(POLL_MS);
    await print(tail.read());
  }
  return 0;
}

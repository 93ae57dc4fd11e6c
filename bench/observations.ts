// What an observation point costs a busy server, and how queries grow with the number of events.
// Alone, after `npm run build`: npx tsx bench/observations.ts [throughput|queries]
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { DEFAULT_CONFIG } from '../src/config/config.ts';
import { currentEnv } from '../src/config/home.ts';
import { commandPath, packageRoot } from '../src/config/installation.ts';
import type { PointAnswer } from '../src/observe/query.ts';
import type { PointInfo } from '../src/observe/records.ts';
import { Store } from '../src/observe/store.ts';

export interface Row {
  measure: string;
  value: number;
  unit: string;
  target?: string;
}

type Call = (tool: string, args?: Record<string, unknown>) => Promise<{ points: PointAnswer[] }>;

const run = promisify(execFile);
const SERVER = join(packageRoot, 'test', 'fixtures', 'observe', 'server');
const TEST_DEBUGGERS = join(packageRoot, 'node_modules', '.cache', 'dlv-mcp-tools', 'bin');

const median = (samples: number[]): number => samples.toSorted((a, b) => a - b)[samples.length >> 1] ?? Number.NaN;
const row = (measure: string, value: number, unit: string, target?: string): Row => ({
  measure,
  value: Math.round(value * 10) / 10,
  unit,
  target,
});

/** A real MCP client, on a server with a temporary state folder. */
async function withClient<T>(work: (call: Call, home: string) => Promise<T>): Promise<T> {
  const home = realpathSync(mkdtempSync(join(tmpdir(), 'dlv-mcp-bench-')));
  if (existsSync(TEST_DEBUGGERS)) symlinkSync(TEST_DEBUGGERS, join(home, 'bin'));
  const client = new Client({ name: 'bench', version: '1' });
  const args = [commandPath('dlv-mcp-server'), '--standalone', '--json'];
  const env = { ...currentEnv(), DLV_MCP_HOME: home };
  await client.connect(new StdioClientTransport({ command: process.execPath, args, cwd: SERVER, env }));
  const call: Call = async (name, given = {}) => {
    const { content, isError } = await client.callTool({ name, arguments: given });
    const [{ text }] = content as [{ text: string }];
    if (isError) throw new Error(`${name} failed: ${text}`);
    return JSON.parse(text);
  };
  try {
    return await work(call, home);
  } finally {
    await client.close();
    rmSync(home, { recursive: true, force: true, maxRetries: 3 });
  }
}

/** Rounds with no debugger and with a point in the handler take turns, so that drift in the machine hits both. */
export function measureThroughput({ rounds = 5, seconds = 3 } = {}): Promise<Row[]> {
  return withClient(async (call, home) => {
    const binary = join(home, 'server');
    await run('go', ['build', '-gcflags=all=-N -l', '-o', binary, '.'], { cwd: SERVER });
    const server = spawn(binary, { stdio: ['ignore', 'pipe', 'inherit'] });
    try {
      const url = /http\S+/.exec(String(await once(server.stdout, 'data')))?.[0] as string;
      const load = async (length = seconds): Promise<number> =>
        Number((await run(binary, ['load', url, String(length)], { timeout: (length + 20) * 1000 })).stdout) / length;
      const observed = async (mode?: 'all'): Promise<{ rate: number; point: PointInfo }> => {
        await call('start_debugging', { process_id: server.pid, timeout_ms: 0 });
        while (!JSON.stringify(await call('get_status', { timeout_ms: 200 })).includes('"running"'));
        await call('observe', { expressions: ['number', 'path'], location: 'main.go@fmt.Fprintln(w', mode });
        const rate = await load();
        const [answer] = (await call('query_observations')).points;
        await call('end_session');
        if (!answer?.point.recorded) throw new Error('the point recorded nothing');
        return { rate, point: answer.point };
      };
      await load(1);
      const pairs: { bare: number; rate: number; point: PointInfo }[] = [];
      for (let round = 0; round < rounds; round++) pairs.push({ bare: await load(), ...(await observed()) });
      const of = (figure: (pair: (typeof pairs)[number]) => number): number => median(pairs.map(figure));
      return [
        row(
          'HTTP server, no debugger',
          of(({ bare }) => bare),
          'requests/s',
        ),
        row(
          'HTTP server, a point in its handler',
          of(({ rate }) => rate),
          'requests/s',
        ),
        row(
          'throughput kept',
          of(({ bare, rate }) => (100 * rate) / bare),
          '%',
          'at least 90',
        ),
        row(
          'events recorded',
          of(({ point }) => point.recorded / seconds),
          'a second',
        ),
        row(
          'pause that the point reports',
          of(({ point }) => point.pause_ms),
          'ms a hit',
        ),
        row('HTTP server, the same point with mode all', (await observed('all')).rate, 'requests/s'),
      ];
    } finally {
      server.kill();
    }
  });
}

/** Each event has an id that never repeats, a status that is nearly constant, and one of 500 paths. */
async function fill(home: string, count: number): Promise<number> {
  const store = await Store.open(join(home, 'observations.db'), {
    limits: () => DEFAULT_CONFIG.observations,
    failed: (error) => console.error(error),
  });
  const created = Date.now() - count;
  const info: Omit<PointInfo, 'id'> = {
    ...{ status: 'ended', session: 'bench/server', location: 'main.go:1', expressions: ['id', 'status', 'path'] },
    ...{ mode: 'all', created, expires: Date.now(), hits: count, recorded: count },
    ...{ sampled: false, pause_ms: 0, pause_percent: 0 },
  };
  const id = await store.createPoint({ owner: 'bench', directory: SERVER, sessionCreated: created }, info);
  const point = { id, info: () => ({ ...info, id }) };
  for (let seq = 1; seq <= count; seq++) {
    const values = [String(seq), seq % 9973 ? '200' : '500', `"/items/${(seq * 7919) % 500}"`];
    store.append(point, { seq, time: created + seq, run: 1, thread_id: 1, values });
    if (seq % 20_000 === 0) await store.flush();
  }
  await store.close();
  return id;
}

export async function measureQueries(counts = [100_000, 1_000_000]): Promise<Row[]> {
  const rows: Row[] = [];
  for (const count of counts) {
    await withClient(async (call, home) => {
      const id = await fill(home, count);
      const time = async (args: object, expected: number): Promise<number> => {
        const samples: number[] = [];
        while (samples.length < 5) {
          const began = performance.now();
          const [answer] = (await call('query_observations', { id, ...args })).points;
          samples.push(performance.now() - began);
          const found = answer?.summary?.count ?? answer?.events?.length;
          if (found !== expected) throw new Error(`expected ${expected} events, and got ${found}`);
        }
        return median(samples);
      };
      const longestWait = async (): Promise<number> => {
        let [done, longest] = [false, 0];
        const summary = call('query_observations', { id }).finally(() => {
          done = true;
        });
        while (!done) {
          const began = performance.now();
          await call('list_sessions');
          longest = Math.max(longest, performance.now() - began);
        }
        await summary;
        return longest;
      };
      const at = `at ${count.toLocaleString('en')} events`;
      rows.push(
        row(`summary ${at}`, await time({}, count), 'ms', 'under 1000'),
        row(`summary with where ${at}`, await time({ where: 'status == 500' }, Math.floor(count / 9973)), 'ms'),
        row(`page ${at}`, await time({ view: 'events', since: String(count / 2) }, 20), 'ms', 'under 50'),
        row(`longest wait of another call during a summary ${at}`, await longestWait(), 'ms'),
      );
    });
  }
  return rows;
}

if (realpathSync(process.argv[1] ?? '.') === import.meta.filename) {
  const only = process.argv[2];
  console.table([
    ...(only === 'queries' ? [] : await measureThroughput()),
    ...(only === 'throughput' ? [] : await measureQueries()),
  ]);
}

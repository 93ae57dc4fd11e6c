// What an observation point costs a busy server, and how queries grow with the number of events.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { DEFAULT_CONFIG } from '../src/config/config.ts';
import type { PointAnswer } from '../src/observe/query.ts';
import type { PointInfo } from '../src/observe/records.ts';
import { Store } from '../src/observe/store.ts';
import { type Agent, inTurns, median, PATIENT_MS, type Row, type Site, timed, withSite } from './harness.ts';

const run = promisify(execFile);
const SERVER = ['test', 'fixtures', 'observe', 'server'];

async function query({ call }: Agent, args: Record<string, unknown> = {}): Promise<PointAnswer> {
  return JSON.parse(await call('query_observations', args)).points[0];
}

/** A Go HTTP server on loopback under eight clients: with no debugger, and attached with a point in its handler. */
export function measureThroughput({ rounds = 9, seconds = 4 } = {}): Promise<Row[]> {
  return withSite(SERVER, async (site) => {
    const agent = await site.agent('--json');
    const binary = join(site.project, 'server');
    await run('go', ['build', '-gcflags=all=-N -l', '-o', binary, '.'], { cwd: site.project, timeout: PATIENT_MS });
    const server = spawn(binary, { stdio: ['ignore', 'pipe', 'inherit'] });
    try {
      const url = /http\S+/.exec(String(await once(server.stdout, 'data')))?.[0] as string;
      const load = async (): Promise<number> =>
        Number((await run(binary, ['load', url, String(seconds)], { timeout: PATIENT_MS })).stdout) / seconds;
      const points: PointInfo[] = [];
      const observed = async (mode?: 'all'): Promise<number> => {
        await agent.call('start_debugging', { process_id: server.pid, timeout_ms: 0 });
        while (JSON.parse(await agent.call('get_status', { timeout_ms: 200 })).status === 'building');
        await agent.call('observe', { expressions: ['number', 'path'], location: 'main.go@fmt.Fprintln(w', mode });
        const rate = await load();
        const { point } = await query(agent);
        await agent.call('end_session');
        if (point.recorded === 0) throw new Error('the point recorded nothing');
        if (!mode) points.push(point);
        return rate;
      };
      const { bare, sampled } = await inTurns(rounds, { bare: load, sampled: () => observed() });
      const measure = 'an HTTP server with a point in its handler';
      const against: Row['against'] = ['no debugger', bare];
      return [
        { measure, unit: 'requests/s', ours: sampled, against, floor: 0.9 },
        { measure, unit: 'events/s', ours: median(points.map(({ recorded }) => recorded / seconds)) },
        { measure, unit: 'ms of pause a hit', ours: median(points.map(({ pause_ms }) => pause_ms)) },
        { measure: `${measure}, mode all`, unit: 'requests/s', ours: await observed('all'), against },
      ];
    } finally {
      server.kill();
    }
  });
}

/** Each event has an id that never repeats, a status that is nearly constant, and one of 500 paths. */
async function fill({ home, project }: Site, count: number): Promise<number> {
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
  const id = await store.createPoint({ owner: 'bench', directory: project, sessionCreated: created }, info);
  const point = { id, info: () => ({ ...info, id }) };
  for (let seq = 1; seq <= count; seq++) {
    const values = [String(seq), seq % 9973 ? '200' : '500', `"/items/${(seq * 7919) % 500}"`];
    store.append(point, { seq, time: created + seq, run: 1, thread_id: 1, values });
    if (seq % 20_000 === 0) await store.flush();
  }
  await store.close();
  return id;
}

function timeQueries(count: number): Promise<Record<'summary' | 'filtered' | 'page' | 'wait', number>> {
  return withSite(SERVER, async (site) => {
    const id = await fill(site, count);
    const [agent, bystander] = [await site.agent('--json'), await site.agent()];
    const where = 'status == 500';
    const time = (args: object, expected: number) => async (): Promise<number> => {
      const [ms, { summary, events }] = await timed(() => query(agent, { id, ...args }));
      const found = summary?.count ?? events?.length;
      if (found !== expected) throw new Error(`expected ${expected} events, and got ${found}`);
      return ms;
    };
    const wait = async (): Promise<number> => {
      let [done, longest] = [false, 0];
      const scan = query(agent, { id, where }).finally(() => {
        done = true;
      });
      while (!done) longest = Math.max(longest, (await timed(() => bystander.call('list_sessions')))[0]);
      await scan;
      return longest;
    };
    return inTurns(3, {
      summary: time({}, count),
      filtered: time({ where }, Math.floor(count / 9973)),
      page: time({ view: 'events', since: String(count / 2) }, 20),
      wait,
    });
  });
}

export async function measureQueries(): Promise<Row[]> {
  const [small, large] = [await timeQueries(100_000), await timeQueries(1_000_000)];
  const growth = (measure: string, key: keyof typeof large): Row => ({
    measure: `${measure} at 1,000,000 events`,
    unit: 'ms',
    ours: large[key],
    against: ['100,000', small[key]],
  });
  return [
    { measure: 'a summary at 1,000,000 events', unit: 'ms', ours: large.summary, limit: 1000 },
    { measure: 'a page at 1,000,000 events', unit: 'ms', ours: large.page, limit: 50 },
    growth('a summary', 'summary'),
    growth('a page', 'page'),
    growth('a summary with where', 'filtered'),
    growth("another client's longest wait during that", 'wait'),
  ];
}

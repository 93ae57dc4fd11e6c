// Us, bare DAP on `dlv dap` and the peer, in turn, on one 30-line Go program with seven locals.
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { realPath } from '../src/os/files.ts';
import { descendantsOf } from '../src/os/signals.ts';
import { BareDap } from './bare-dap.ts';
import {
  type Agent,
  expectText,
  inTurns,
  median,
  megabytesOf,
  PATIENT_MS,
  type Row,
  type Site,
  timed,
  withSite,
} from './harness.ts';
import { connectPeer, installPeer, startPeerSession } from './peer.ts';

const PROGRAM = ['bench', 'program'];
const LINE = 16;
const STEPS = 20;

const sourceOf = ({ project }: Site): string => join(project, 'main.go');

async function startOurs({ call }: Agent, more: object = {}): Promise<string> {
  return expectText(
    await call('start_debugging', { program: '.', breakpoints: [`main.go:${LINE}`], timeout_ms: PATIENT_MS, ...more }),
    'due = 1800',
  );
}

function startBare(site: Site): Promise<BareDap> {
  return BareDap.start(
    {
      adapter: ['dlv', 'dap', '--listen=127.0.0.1:0'],
      launch: { mode: 'debug', program: site.project },
      source: sourceOf(site),
      line: LINE,
    },
    site,
  );
}

async function repeat<T>(times: number, work: (index: number) => Promise<T>): Promise<T[]> {
  const results: T[] = [];
  while (results.length < times) results.push(await work(results.length));
  return results;
}

export function measureStartUp(): Promise<Row[]> {
  installPeer();
  return withSite(PROGRAM, async (site) => {
    const listing = async (connect: () => Promise<Agent>): Promise<{ ms: number; bytes: number }> => {
      const [ms, { client, tools }] = await timed(() =>
        connect().then(async ({ client }) => ({ client, ...(await client.listTools()) })),
      );
      await client.close();
      return { ms, bytes: Buffer.byteLength(JSON.stringify(tools)) };
    };
    const { peer, cold, warm } = await inTurns(11, {
      peer: async () => (await listing(() => connectPeer(site))).ms,
      async cold() {
        site.shell('daemon', 'stop');
        return (await listing(site.agent)).ms;
      },
      warm: async () => (await listing(site.agent)).ms,
    });
    const sizeOf = async (connect: () => Promise<Agent>): Promise<number> => (await listing(connect)).bytes;
    return [
      { measure: 'spawn to tools listed, daemon up', unit: 'ms', ours: warm, against: ['peer', peer], limit: 0.4 },
      { measure: 'spawn to tools listed, cold', unit: 'ms', ours: cold, against: ['peer', peer], limit: 1 },
      { measure: 'tool list, all', unit: 'bytes', ours: await sizeOf(site.agent), limit: 20_000 },
      {
        measure: 'tool list, all',
        unit: 'bytes',
        ours: await sizeOf(site.agent),
        against: ['peer', await sizeOf(() => connectPeer(site))],
      },
      {
        measure: 'tool list, lean',
        unit: 'bytes',
        ours: await sizeOf(() => site.agent('--tools', 'lean')),
        limit: 8000,
      },
    ];
  });
}

export function measureFirstStop(): Promise<Row[]> {
  installPeer();
  return withSite(PROGRAM, async (site) => {
    const [ours, peer] = [await site.agent(), await connectPeer(site)];
    let edits = 0;
    // A comment would compile to the same code, and Go would skip the link.
    const edit = (): void =>
      appendFileSync(sourceOf(site), `\nfunc init() { _ = fmt.Sprint(${Date.now() + edits++}) }\n`);
    const time = async (start: () => Promise<{ end(): Promise<unknown> }>, edited = false): Promise<number> => {
      if (edited) edit();
      const [ms, session] = await timed(start);
      await session.end();
      return ms;
    };
    const start = (): Promise<{ end(): Promise<unknown> }> =>
      startOurs(ours).then(() => ({ end: () => ours.call('end_session') }));
    const same = await inTurns(11, { ours: () => time(start), bare: () => time(() => startBare(site)) });
    const rival = await inTurns(3, { peer: () => time(() => startPeerSession(peer, sourceOf(site), LINE)) });
    const changed = await inTurns(11, { ours: () => time(start, true), bare: () => time(() => startBare(site), true) });
    return [
      {
        measure: 'first stop, after an edit',
        unit: 'ms',
        ours: changed.ours,
        against: ['bare DAP', changed.bare],
        limit: 1.25,
      },
      {
        measure: 'first stop, source unchanged',
        unit: 'ms',
        ours: same.ours,
        against: ['bare DAP', same.bare],
        limit: 1,
      },
      { measure: 'first stop, source unchanged', unit: 'ms', ours: same.ours, against: ['peer', rival.peer] },
    ];
  });
}

export function measureSteps(): Promise<Row[]> {
  installPeer();
  return withSite(PROGRAM, async (site) => {
    const ours = await site.agent();
    const firstBytes = Buffer.byteLength(await startOurs(ours));
    const [bare, peer] = [await startBare(site), await startPeerSession(await connectPeer(site), sourceOf(site), LINE)];
    const step = async (): Promise<number> => Buffer.byteLength(expectText(await ours.call('step_next'), 'stopped'));
    const total = async (each: () => Promise<number>): Promise<number> =>
      (await repeat(STEPS, each)).reduce((a, b) => a + b);
    const bytes = { ours: await total(step), peer: await total(peer.step) };
    const typical = (each: () => Promise<unknown>) => async () =>
      median(await repeat(STEPS, async () => (await timed(each))[0]));
    const ms = await inTurns(9, { ours: typical(step), bare: typical(() => bare.step()), peer: typical(peer.step) });
    await Promise.all([bare.end(), peer.end()]);
    return [
      { measure: 'step with locals', unit: 'ms', ours: ms.ours, against: ['bare DAP', ms.bare], limit: 1.5 },
      { measure: 'step with locals', unit: 'ms', ours: ms.ours, against: ['peer', ms.peer] },
      { measure: 'replies to the first stop', unit: 'bytes', ours: firstBytes, against: ['peer', peer.bytes] },
      {
        measure: `replies to ${STEPS} steps with locals`,
        unit: 'bytes',
        ours: bytes.ours,
        against: ['peer', bytes.peer],
        limit: 1 / 8,
      },
    ];
  });
}

/** 100 sessions from 20 clients. Each session is given a value of its own, which a crossed reply would not have. */
export function measureCrowd(): Promise<Row[]> {
  installPeer();
  return withSite(PROGRAM, async (site) => {
    const agents = await repeat(20, () => site.agent());
    const [first] = agents as [Agent];
    const daemon = Number(/pid (\d+)/.exec(site.shell('daemon', 'status'))?.[1]);
    const stepTime = async (): Promise<number> =>
      median(await repeat(400, async () => (await timed(() => first.call('step_next', { session_id: 's0' })))[0]));
    await startOurs(first, { session_id: 's0' });
    await stepTime();
    const [alone, before] = [await stepTime(), megabytesOf(daemon)];
    const sessions = agents.flatMap((agent) => [0, 1, 2, 3, 4].map((number) => ({ agent, session_id: `s${number}` })));
    const outcomes = await Promise.allSettled(
      sessions.map(async ({ agent, session_id }, rate) => {
        if (rate > 0) await startOurs(agent, { session_id });
        await agent.call('set_variable', { session_id, name: 'rate', value: rate });
        await repeat(5, () => agent.call('step_next', { session_id, timeout_ms: PATIENT_MS }));
        expectText(
          `${await agent.call('evaluate_expression', { session_id, expression: 'rate' })}.`,
          `rate = ${rate}.`,
        );
      }),
    );
    const [each, crowded] = [(megabytesOf(daemon) - before) / 99, await stepTime()];
    return [
      { measure: 'memory for each added session, the adapter aside', unit: 'MB', ours: each, limit: 2 },
      {
        measure: 'memory for each added session, the adapter aside',
        unit: 'MB',
        ours: each,
        against: ['peer', await peerMemory(site)],
      },
      {
        measure: '100 sessions from 20 clients: errors and crossed replies',
        unit: '',
        ours: outcomes.filter(({ status }) => status === 'rejected').length,
        limit: 0,
      },
      { measure: 'step beside 99 idle sessions', unit: 'ms', ours: crowded, against: ['one alone', alone], limit: 1.2 },
    ];
  });
}

/** The peer starts a Node process for each session. */
async function peerMemory(site: Site): Promise<number> {
  const peer = await connectPeer(site);
  const start = (): ReturnType<typeof startPeerSession> => startPeerSession(peer, sourceOf(site), LINE);
  const inNode = (): number =>
    [peer.pid, ...descendantsOf(peer.pid)]
      .filter((pid) => realPath(`/proc/${pid}/exe`).endsWith('/node'))
      .reduce((sum, pid) => sum + megabytesOf(pid), 0);
  const [one, before] = [await start(), inNode()];
  const [more, after] = [await repeat(3, start), inNode()];
  for (const session of [one, ...more]) await session.end();
  return (after - before) / more.length;
}

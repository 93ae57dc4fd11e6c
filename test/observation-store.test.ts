import { copyFileSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'libsql';
import { describe, expect, test } from 'vitest';
import { DEFAULT_CONFIG } from '../src/config/config.ts';
import { BLOCK_EVENTS } from '../src/observe/events.ts';
import { Store } from '../src/observe/store.ts';
import { describeWith, GO, root } from './support/debuggers.ts';
import { at, goFixtures } from './support/go.ts';
import { AWKWARD_TEXTS, ask, expectEvents, recordTexts, startRunning } from './support/observing.ts';
import { createWorld } from './support/world.ts';

const VERSION_1 = join(root, 'test', 'snapshots', 'observations-v1.db');
const flags = ['--json'];
const databaseOf = ({ home }) => join(home, 'observations.db');
const forever = { observations: { retention_days: 1e6 } };

/** Writes a finished point through the product's own store. */
async function fill(world, count, valuesOf, timeOf = (_seq) => Date.now()) {
  const failed = (error) => expect.unreachable(error);
  const store = await Store.open(databaseOf(world), {
    limits: () => ({ ...DEFAULT_CONFIG.observations, ...forever.observations }),
    failed,
  });
  const expressions = valuesOf(1).map((_, column) => 'abc'[column]);
  const info = {
    status: 'ended',
    session: 'a/b',
    location: 'x',
    expressions,
    mode: 'all',
    recorded: count,
    expires: timeOf(count),
  };
  const id = await store.createPoint({ owner: 'a', directory: world.dir, sessionCreated: 1 }, info);
  for (let seq = 1; seq <= count; seq++)
    store.append({ id, info: () => info }, { seq, time: timeOf(seq), run: 1, thread_id: 1, values: valuesOf(seq) });
  await store.close();
}

describe('the database', () => {
  test('one of version 1 is read whole', async () => {
    const world = createWorld({ config: forever });
    copyFileSync(VERSION_1, databaseOf(world));
    const agent = await world.agent({ flags });
    const texts = await ask(agent, { id: 1, view: 'events' });
    expect(texts.point).toMatchObject({
      expressions: ['i', 'text'],
      condition: 'i < 7',
      group: 'texts',
      status: 'ended',
    });
    expect(texts.events.map(({ values }) => JSON.parse(values[1]))).toEqual(AWKWARD_TEXTS);
    expect(texts.events[0]).toMatchObject({ seq: 1, run: 1, thread_id: 1, stack: ['main.main main.go:19'] });
    const all = [];
    for (let since = 1; since; ) {
      const page = await ask(agent, { id: 2, view: 'events', since, limit: 1000 });
      all.push(...page.events.map(({ values }) => values.join()));
      since = page.next;
    }
    expect(all).toEqual(Array.from({ length: 8200 }, (_, i) => String(i % 3)));
    expect((await ask(agent, { id: 2 })).summary).toMatchObject({
      count: 8200,
      expressions: [{ name: 'i % 3', common: [{ count: 2734 }, { count: 2733 }, { count: 2733 }] }],
    });
  });

  test('a summary from digests is the one that reading every event gives', async () => {
    const world = createWorld();
    const count = BLOCK_EVENTS * 3 + 77;
    const big = (seq) => String(2n ** 63n - BigInt(seq));
    await fill(world, count, (seq) => [
      seq === 9000 ? '-1' : String(seq % 40),
      big(seq),
      seq > 20_000 ? '"late"' : `"${seq}"`,
    ]);
    const agent = await world.agent({ flags });
    for (const span of [{}, { since: 5, until: BLOCK_EVENTS * 2 }]) {
      const [quick, slow] = [await ask(agent, span), await ask(agent, { ...span, where: 'a != x' })];
      expect(quick.summary.count).toBe(slow.summary.count);
      expect(quick.summary.expressions[0]).toEqual(slow.summary.expressions[0]);
      expect(quick.summary.expressions[0].rare).toEqual([{ value: '-1', count: 1, seq: 9000 }]);
    }
    for (const filter of [{}, { where: 'a != x' }]) {
      const [, ids, late] = (await ask(agent, filter)).summary.expressions;
      expect(ids).toMatchObject({ min: big(count), max: big(1), approximate: true, rare: [] });
      expect(late.common[0].value).toBe('"late"');
    }
  });

  test('a page of long values fits its reply and says where the next begins', async () => {
    const world = createWorld();
    await fill(world, 10, () => [`"${'é'.repeat(1000)}"`]);
    expect(await (await world.agent()).call('query_observations', { view: 'events' })).toMatch(/é"\n… more: since=3$/);
  });

  test('old events go, and so do the oldest of the largest point when the file is too large', async () => {
    const world = createWorld({ config: { observations: { retention_days: 1, max_mb: 1 } } });
    const daysAgo = (days) => Date.now() - days * 86_400_000;
    await fill(
      world,
      5,
      () => ['1'],
      () => daysAgo(3),
    );
    await fill(
      world,
      10,
      () => ['1'],
      (seq) => daysAgo(seq <= 4 ? 2 : 0.5),
    );
    await fill(world, 20_000, (seq) => [String(seq).padStart(200, 'x')]);
    const agent = await world.agent({ flags });
    await expect.poll(async () => (await agent.raw('query_observations', { id: 1 })).failed).toBe(true);
    expect(await ask(agent, { id: 2 })).toMatchObject({ deleted: 4, summary: { count: 6 } });
    const { deleted, summary } = await ask(agent, { id: 3 });
    expect(summary).toMatchObject({ count: 20_000 - deleted, last: { seq: 20_000 } });
    expect(summary.count).toBeGreaterThan(2000);
    const reader = new Sqlite(databaseOf(world));
    expect(reader.prepare('PRAGMA page_count').all()[0].page_count * 4096).toBeLessThan(1.1 * 1024 * 1024);
    reader.close();
  });

  test.each([
    ['is not a database', () => Buffer.from('my notes\n'.repeat(500)), /damaged/],
    ['is cut short', (good) => good.subarray(0, 20_000), /damaged/],
    ['has a spoilt page', (good) => good.fill(0xa5, 60_000, 70_000), /damaged/],
    ['belongs to another program', (good) => good.fill(1, 68, 72), /damaged \(it holds something else/],
    ['is newer', (good) => good.fill(2, 63, 64), /unsupported.*version 2/],
  ])('one that %s is reported and left untouched', async (_, spoil, expected) => {
    const world = createWorld();
    const bytes = spoil(readFileSync(VERSION_1));
    writeFileSync(databaseOf(world), bytes);
    const agent = await world.agent({ flags: ['--standalone'] });
    expect(await agent.error('query_observations')).toMatch(expected);
    expect(await agent.error('manage_observations', { action: 'list' })).toContain('left untouched');
    renameSync(databaseOf(world), join(world.base, 'moved'));
    expect(await agent.call('manage_observations', { action: 'list' })).toBe('no observation points');
    await agent.close();
    expect(readFileSync(join(world.base, 'moved')).equals(bytes)).toBe(true);
  });
});

describeWith(GO, 'the database under a running program', () => {
  async function ticking(world, more = []) {
    const agent = await world.agent({ cwd: goFixtures, flags: [...flags, ...more] });
    await startRunning(agent, { program: 'service' });
    const { point } = await agent.json('observe', { expressions: ['count'], location: at('service', '// ticks') });
    return { agent, id: point.id };
  }

  test('what a query has returned survives a SIGKILL, in a private file', async () => {
    const world = createWorld();
    const { agent, id } = await ticking(world);
    await expectEvents(agent, id, 5);
    const [{ pid }] = world.daemons();
    const { events } = await ask(agent, { view: 'events', limit: 1000 });
    process.kill(pid, 'SIGKILL');
    await expect.poll(() => world.targets()).toEqual([]);
    for (const ending of ['', '-wal', '-shm']) expect(statSync(databaseOf(world) + ending).mode & 0o777).toBe(0o600);
    const after = await ask(await world.agent({ cwd: goFixtures, flags }), { view: 'events', limit: events.length });
    expect(after).toMatchObject({ events, point: { status: 'ended', ended_because: 'its server stopped' } });
  });

  test('two servers write to it at once, and a lock held elsewhere loses nothing', async () => {
    const world = createWorld();
    const [one, two] = await Promise.all([ticking(world, ['--standalone']), ticking(world, ['--standalone'])]);
    expect([one.id, two.id].sort()).toEqual([1, 2]);
    const intruder = new Sqlite(databaseOf(world), { timeout: 10_000 });
    intruder.exec('BEGIN IMMEDIATE');
    const printed = async () => (await one.agent.json('get_output')).next;
    await expect.poll(printed).toBeGreaterThan((await printed()) + 200);
    intruder.exec('ROLLBACK');
    intruder.close();
    await expectEvents(two.agent, one.id);
    const { point, summary } = await ask(two.agent, { id: one.id });
    expect(point.status).toBe('elsewhere');
    expect(summary.expressions[0].last - summary.expressions[0].first + 1).toBe(summary.count);
  });

  test('an upgrade by a newer server stops our writes, and our points', async () => {
    const world = createWorld();
    const { agent } = await ticking(world);
    const newer = new Sqlite(databaseOf(world), { timeout: 10_000 });
    newer.exec('PRAGMA user_version = 2');
    const count = () => newer.prepare('SELECT count(*) AS n FROM events').all()[0].n;
    const before = count();
    expect(await agent.error('query_observations')).toContain('version 2');
    await expect.poll(() => agent.call('get_status')).toMatch(/point 1 ended: .*version 2/);
    expect(await agent.error('query_observations')).toContain('version 2');
    expect(count()).toBe(before);
    newer.close();
  });

  test('a file that is deleted is started afresh', async () => {
    const world = createWorld();
    const agent = await world.agent({ flags });
    await recordTexts(agent, 2, { expressions: ['i'] });
    await ask(agent);
    for (const ending of ['', '-wal', '-shm']) renameSync(databaseOf(world) + ending, join(world.base, `old${ending}`));
    await agent.call('end_session');
    await recordTexts(agent, 3, { expressions: ['i'] });
    expect((await ask(agent)).summary.count).toBe(3);
  });
});

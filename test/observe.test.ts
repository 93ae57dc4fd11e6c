import { expect, test } from 'vitest';
import { listTools } from '../src/mcp/listing.ts';
import { describeWith, GO } from './support/debuggers.ts';
import { AWKWARD_TEXTS, ask, recordTexts } from './support/observing.ts';
import { createWorld, example } from './support/world.ts';

test('the four tools are listed in under 3,300 bytes', () => {
  const entries = listTools('all').filter(({ name }) => /observ|compare/.test(name));
  expect(entries).toHaveLength(4);
  expect(JSON.stringify(entries).length).toBeLessThan(3300);
});

describeWith(GO, 'observation points', () => {
  const json = () => createWorld().agent({ flags: ['--json'] });
  const column = ({ events }, index = 0) => events.map(({ values }) => values[index]);

  test('a program that has run is observed in its next run, and the events outlive the session', async () => {
    const agent = await createWorld().agent({ cwd: example('cart') });
    await agent.call('start_debugging', { program: '.', stop_on_entry: true });
    await agent.call('continue_execution');
    expect(await agent.call('observe', { expressions: ['due', 'item.SKU'] })).toMatch(
      /^point 1 at main\.go:17 records due, item\.SKU · restart_session[^]*read just before: sum \+= due$/,
    );
    await agent.call('restart_session');
    await agent.call('continue_execution');
    expect(await agent.call('query_observations')).toMatch(
      /3 events · pause [\d.]+ ms a hit\ndue: 1000, 0, 500\nitem\.SKU: "tea", "mug", "tray"$/,
    );
    await agent.call('restart_session');
    await agent.call('continue_execution');
    await agent.call('end_session');
    expect(await agent.call('query_observations')).toMatch(/ended \(its session ended\)[^]*the latest is since=4/);
    expect(await agent.call('query_observations', { view: 'events', where: 'due == 0' })).toMatch(
      /\n#2 \S+ due = 0, item\.SKU = "mug"\nrun 2:\n#5 /,
    );
  });

  test('awkward text comes back whole', async () => {
    const agent = await json();
    await recordTexts(agent, 7, { expressions: ['text'] });
    expect(column(await ask(agent, { view: 'events' })).map((value) => JSON.parse(value))).toEqual(AWKWARD_TEXTS);
  });

  test('modes, views, pages and filters', async () => {
    const agent = await json();
    const expressions = ['i'];
    await recordTexts(
      agent,
      45,
      { expressions: ['i', 'tens', 'text'] },
      { expressions, mode: 'first', every: 2 },
      { expressions, mode: 'sample', every: 20 },
      { expressions, mode: 'first', condition: 'i > 40' },
      { expressions: ['tens'] },
      { expressions, condition: 'nope > 1' },
    );
    const events = (id, args = {}) => ask(agent, { id, view: 'events', ...args });
    expect(await events(2)).toMatchObject({ point: { status: 'ended', hits: 2 }, events: { length: 2 } });
    expect(column(await events(3))).toEqual(['19', '39']);
    expect(column(await events(4))).toEqual(['41']);
    expect((await events(6)).point).toMatchObject({
      recorded: 0,
      problem: expect.stringMatching(/condition fails.*nope/),
    });
    expect(await events(1)).toMatchObject({ next: 21, events: { length: 20 } });
    expect(column(await events(1, { since: 21, limit: 2 }))).toEqual(['20', '21']);
    expect(column(await events(1, { since: -2 }))).toEqual(['43', '44']);
    expect(column(await events(1, { since: '1h', until: 2 }))).toEqual(['0', '1']);
    expect(column(await events(1, { until: '2001-01-01T00:00:00Z' }))).toEqual([]);
    expect(column(await events(1, { where: 'text ~ "100%" && tens < 2 || i == 44' }))).toEqual(['3', '10', '17', '44']);
    expect((await events(5, { view: 'changes' })).events.map(({ seq }) => seq)).toEqual([1, 11, 21, 31, 41]);
    const [counter, tens] = (await ask(agent, { id: 1 })).summary.expressions;
    expect(counter).toMatchObject({ first: '0', last: '44', min: '0', max: '44', mean: 22, distinct: 45, common: [] });
    expect(tens.common.at(-1)).toEqual({ value: '4', count: 5, seq: 41 });
    expect(await agent.error('query_observations', { id: 1, where: 'j > 1' })).toMatch(
      /cannot read.*\(i, tens, text\)/,
    );
    expect(await agent.error('query_observations', { id: 1, since: 'yesterday' })).toContain('cannot read since');
  });

  test("groups are switched together, and only the caller's own", async () => {
    const world = createWorld();
    const [agent, other] = [await world.agent({ flags: ['--json'] }), await world.agent({ name: 'other' })];
    await recordTexts(
      agent,
      3,
      { expressions: ['i'], group: 'g' },
      { expressions: ['text'], group: 'g' },
      { expressions: ['tens'] },
    );
    const rerun = async (action) => {
      await agent.call('manage_observations', { action, group: 'g' });
      await agent.call('restart_session');
      await agent.call('continue_execution');
      const { points } = await agent.json('manage_observations', { action: 'list' });
      return points.sort((a, b) => a.id - b.id).map(({ recorded }) => recorded);
    };
    expect(await other.error('manage_observations', { action: 'remove', group: 'g' })).toContain('another client');
    expect(await agent.error('manage_observations', { action: 'remove' })).toContain('several points: 1, 2, 3');
    expect(await rerun('disable')).toEqual([3, 3, 6]);
    expect(await rerun('enable')).toEqual([6, 6, 9]);
    expect(await rerun('remove')).toEqual([6, 6, 12]);
    expect(await agent.error('manage_observations', { action: 'enable', id: 1 })).toContain('has ended: removed');
  });

  test('bad requests say what is wrong, and leave no point', async () => {
    const agent = await createWorld().agent({ cwd: example('cart') });
    await agent.call('start_debugging', { program: '.', stop_on_entry: true });
    for (const [args, expected] of [
      [{ expressions: [] }, /^invalid_argument: expressions is empty/],
      [{ expressions: [...'abcdefghijklmnopq'] }, /^limit_exceeded/],
      [{ every: 3 }, /every needs a mode/],
      [{ mode: 'sample', every: 0.5 }, /whole number/],
      [{ ttl_s: 1e9 }, /^limit_exceeded/],
      [{ location: 'main.go:11' }, /^invalid_location: main\.go:11 has no code/],
      [{ expressions: ['nope'] }, /^invalid_location: found no line that assigns nope/],
      [{ expressions: ['items'] }, /several places:\n {2}main\.go:13 .*\n {2}main\.go:28 /],
    ]) {
      expect(await agent.error('observe', { expressions: ['sum'], ...args })).toMatch(expected);
    }
    expect(await agent.call('manage_observations', { action: 'list' })).toBe('no observation points');
    expect(await agent.error('query_observations', { id: 9 })).toMatch(/^breakpoint_not_found/);
    expect(await agent.call('continue_execution')).toMatch(/^exited/);
  });
});

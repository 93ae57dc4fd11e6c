import { expect, test } from 'vitest';
import { describeWith } from './support/debuggers.ts';
import { ask, expectEvents, LANGUAGES, PATIENT, SECRET, SECRET_ENV, startRunning } from './support/observing.ts';
import { createWorld } from './support/world.ts';

for (const { name, needs, program, cwd, sums } of LANGUAGES) {
  describeWith(needs, `observing and comparing in ${name}`, () => {
    const start = () => createWorld().agent({ cwd, flags: ['--json'] });

    test('points record every hit, beside a breakpoint and each other', async () => {
      const agent = await start();
      await agent.call('start_debugging', { program, args: ['4', '9'], env: SECRET_ENV, breakpoints: [sums] });
      await agent.call('observe', { expressions: ['due', 'i'] });
      await agent.call('observe', {
        expressions: ['sum', 'account', 'nope'],
        location: sums,
        condition: 'i > 1',
        stack: true,
      });
      expect(await agent.json('continue_execution')).toMatchObject({ status: 'stopped', breakpoint_ids: [1] });
      await agent.call('remove_breakpoint', { all: true });
      expect(await agent.json('continue_execution')).toMatchObject({ status: 'exited', output: '60\n' });
      const [plain, conditional] = (await agent.json('query_observations', { view: 'events' })).points;
      expect(plain.events.map(({ values }) => values.join())).toEqual(['10,1', '20,2', '30,3']);
      expect(conditional.events.map(({ values }) => values[0])).toEqual(['10', '30']);
      const [{ values, stack }] = conditional.events;
      expect(values[1]).toMatch(/ann.*<masked>/);
      expect(values[2]).toMatch(/^<error: .*nope/);
      expect(stack).toEqual([expect.stringMatching(/total main\.\w+:\d+$/), expect.stringMatching(/ main\.\w+:\d+$/)]);
    });

    test('a point is planted, disarmed and armed again while the program runs', async () => {
      const agent = await start();
      await startRunning(agent, { program, args: ['100000', '-1'], env: SECRET_ENV });
      await agent.call('observe', { expressions: ['i', 'due'], location: sums, mode: 'interval', every: 0.2 });
      await expectEvents(agent, 1, 4);
      const { point, events } = await ask(agent, { view: 'events' });
      expect(point.sampled).toBe(true);
      for (const { values } of events) expect(Number(values[1])).toBe(values[0] * 10);
      for (const [index, { time }] of events.slice(1).entries()) expect(time - events[index].time).toBeGreaterThan(198);
      await agent.call('manage_observations', { action: 'remove' });
      expect((await agent.json('get_status', { timeout_ms: 200 })).status).toBe('running');
    });

    test('a point that is armed a hundred times never leaves the program stopped', async () => {
      const agent = await start();
      await startRunning(agent, { program, args: ['100000', '-1'], env: SECRET_ENV });
      await agent.call('observe', { expressions: ['i'], location: sums, mode: 'interval', every: 0.01 });
      for (let round = 0; round < 10; round++) await expectEvents(agent, 1, 10);
      expect((await agent.json('get_status')).status).toBe('running');
    });

    test('switching a point beside a hot one never leaves the program stopped', async () => {
      const agent = await start();
      await agent.call('start_debugging', {
        program,
        args: ['100000000', '100000000'],
        env: SECRET_ENV,
        breakpoints: [sums],
      });
      await agent.call('observe', { expressions: ['i'], location: sums });
      await agent.call('observe', { expressions: ['due'] });
      await agent.call('remove_breakpoint', { all: true });
      await agent.call('continue_execution', { timeout_ms: 0 });
      for (let round = 0; round < 40; round++) {
        await agent.call('manage_observations', { action: round % 2 ? 'enable' : 'disable', id: 1 });
        expect((await agent.json('get_status', { timeout_ms: (round % 7) * 5 })).status).toBe('running');
      }
      const [{ min, max }] = (await ask(agent, { id: 2 })).summary.expressions;
      expect((await ask(agent, { id: 2, where: `due <= ${max}` })).summary.count).toBe((max - min) / 10 + 1);
    });

    test('compare_runs finds a difference deep in a value, and none in addresses or map order', async () => {
      const agent = await start();
      const both = { program, location: sums, args: ['3', '9'], env: SECRET_ENV, ...PATIENT };
      const same = await agent.json('compare_runs', both);
      expect(same).toMatchObject({ outcome: 'same', agreed: 3, a: { exit_code: 0 }, b: { exit_code: 0 } });
      expect(same.partly_compared).toBeUndefined();
      const deep = await agent.json('compare_runs', { ...both, args_b: ['3', '2'], expressions: ['ledger', 'i'] });
      expect(deep).toMatchObject({
        outcome: 'differ',
        agreed: 2,
        differences: [{ name: 'ledger[250]', a: '0', b: '7' }],
      });
      expect(deep.last_agreed).toContainEqual({ name: 'i', value: '1' });
      const { result } = await agent.json('evaluate_expression', {
        session_id: deep.b.session_id,
        expression: 'broken',
      });
      expect(result.value).toBe('2');
      const secret = await agent.call('compare_runs', { ...both, env_b: ['SHOP_PASSWORD=other'] });
      expect(JSON.parse(secret).differences[0].name).toMatch(/^account\.password$/i);
      expect(secret).not.toContain(SECRET);
    });
  });
}

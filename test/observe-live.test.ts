import { once } from 'node:events';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { killTree } from '../src/os/signals.ts';
import { describeWith, dlv, GO, goBuild } from './support/debuggers.ts';
import { at, goFixtures } from './support/go.ts';
import { ask, expectEvents, startRunning, startServer } from './support/observing.ts';
import { expectTicking, headless, startService } from './support/service.ts';
import { createWorld, fixture } from './support/world.ts';

const ticks = { expressions: ['count'], location: at('service', '// ticks') };
const inHandler = { expressions: ['number'], location: 'main.go@fmt.Fprintln(w' };
const flags = ['--json'];

describeWith(GO, 'points in a live process', () => {
  async function busyServer() {
    const world = createWorld();
    const { cwd, pid, load } = await startServer(world);
    const agent = await world.agent({ cwd, flags });
    await startRunning(agent, { process_id: pid });
    load();
    return { world, agent };
  }

  test('a hot line is sampled, even under a condition that is never true, and the console sees it', async () => {
    const { world, agent } = await busyServer();
    await agent.call('observe', inHandler);
    await agent.call('observe', { expressions: ['path'], condition: 'number < 0' });
    await expect.poll(async () => (await ask(agent, { id: 2 })).point).toMatchObject({ sampled: true, recorded: 0 });
    await expect
      .poll(
        async () => {
          const { point, summary } = await ask(agent, { id: 1 });
          const [{ min = 0, max = 0 } = {}] = summary.expressions;
          return point.sampled && point.pause_ms > 0 && (max - min) / point.hits;
        },
        { timeout: 90_000, message: 'requests served for each that stopped' },
      )
      .toBeGreaterThan(20);
    const control = await world.control();
    const detail = async () => (await control.request('overview', {})).tasks.find(({ id }) => id === '1').detail;
    await expect.poll(async () => Math.max(...(await detail()).rates)).toBeGreaterThan(0);
    const { location, sampled, expressions } = await detail();
    expect({ location, sampled }).toEqual({ location: 'main.go:22', sampled: true });
    expect(expressions[0].numbers.at(-1)).toBe(Number(expressions[0].value));
  });

  test('switching points on a hot line never leaves the server stopped', async () => {
    const { agent } = await busyServer();
    await agent.call('observe', { ...inHandler, mode: 'all' });
    await agent.call('observe', { expressions: ['path'], mode: 'throttle', every: 50 });
    for (let round = 0; round < 60; round++) {
      await agent.call('manage_observations', { action: round % 2 ? 'enable' : 'disable', id: 1 });
      expect((await agent.json('get_status', { timeout_ms: round % 10 })).status).toBe('running');
    }
    await expectEvents(agent, 1);
    expect((await ask(agent, { id: 1 })).point.pause_budget_percent).toBeUndefined();
  });

  test('a process survives being left while a point is hit', async () => {
    const world = createWorld();
    const { cwd, pid, url, load } = await startServer(world);
    const agent = await world.agent({ cwd, flags });
    load();
    for (let round = 0; round < 8; round++) {
      await startRunning(agent, { process_id: pid });
      await agent.call('observe', { ...inHandler, mode: 'all' });
      await agent.call('end_session');
      expect((await fetch(url)).status).toBe(200);
    }
  });

  test('a point expires, and one without persist leaves with its client', async () => {
    const world = createWorld();
    const [service, agent] = [await startService(world), await world.agent({ cwd: goFixtures, flags })];
    await startRunning(agent, { process_id: service.pid });
    await agent.call('observe', { ...ticks, ttl_s: 1 });
    await agent.call('observe', ticks);
    await expect.poll(async () => (await ask(agent, { id: 1 })).point.ended_because).toBe('expired');
    await agent.close();
    await expect.poll(() => world.targets().map(({ pid }) => pid)).toEqual([service.pid]);
    await expectTicking(service);
    expect((await ask(await world.agent({ cwd: goFixtures, flags }), { id: 2 })).point.ended_because).toBe(
      'its client left',
    );
  });

  test('with persist it outlives its client and a restart of the remote target, until it is removed', async () => {
    const world = createWorld();
    const program = goBuild(fixture('go', 'service'), join(world.base, 'service'));
    const { port, server } = await headless(world, program);
    const first = await world.agent({ cwd: goFixtures, flags });
    await startRunning(first, { port });
    await first.call('observe', { ...ticks, persist: true, group: 'night' });
    await first.call('add_breakpoint', { location: 'tick' });
    await first.close();
    const agent = await world.agent({ cwd: goFixtures, flags });
    await expectEvents(agent, 1);
    killTree(server.pid);
    await once(server, 'exit');
    await expect.poll(async () => (await ask(agent)).point.status).toBe('reconnecting');
    const again = world.spawn(dlv, [
      'exec',
      program,
      '--headless',
      '--accept-multiclient',
      '--continue',
      `--listen=127.0.0.1:${port}`,
    ]);
    await expect
      .poll(async () => (await ask(agent, { view: 'events', since: -1 })).events[0].run, { timeout: 90_000 })
      .toBe(2);
    await agent.call('manage_observations', { action: 'remove', group: 'night' });
    await expect.poll(async () => (await agent.json('list_sessions')).sessions).toEqual([]);
    await expectTicking(again);
  });

  test('a persistent point ends with a process that cannot come back', async () => {
    const world = createWorld();
    const [service, first] = [await startService(world), await world.agent({ cwd: goFixtures, flags })];
    await startRunning(first, { process_id: service.pid });
    await first.call('observe', { ...ticks, persist: true });
    await first.close();
    const agent = await world.agent({ cwd: goFixtures, flags });
    await expectEvents(agent, 1);
    service.kill('SIGTERM');
    await expect.poll(async () => (await ask(agent)).point.ended_because).toBe('the program ended');
    await expect.poll(async () => (await agent.json('list_sessions')).sessions).toEqual([]);
  });
});

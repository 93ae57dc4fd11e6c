import {
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { socketPath } from '../src/daemon/address.ts';
import { describeWith, GO, root } from './support/debuggers.ts';
import { goFixtures } from './support/go.ts';
import { createWorld, example } from './support/world.ts';

const startCart = (agent, more) =>
  agent.call('start_debugging', { program: example('cart'), breakpoints: ['total'], ...more });

test('ten commands starting at once get one daemon, past a stale socket and a stale lock', async () => {
  const world = createWorld();
  await world.shell(['sessions']);
  process.kill(world.daemons()[0].pid, 'SIGKILL');
  await expect.poll(world.daemons).toEqual([]);
  mkdirSync(`${socketPath(world.home)}.lock`);
  utimesSync(`${socketPath(world.home)}.lock`, 1, 1);
  const results = await Promise.all(Array.from({ length: 10 }, (_, index) => world.shell(['create', `s${index}`])));
  expect(results.map(({ code }) => code)).toEqual(Array(10).fill(0));
  expect(world.daemons()).toHaveLength(1);
  expect((await world.shell(['sessions'])).stdout.trim().split('\n')).toHaveLength(10);
  expect((await world.shell(['daemon', 'status'])).stdout).toContain(`pid ${world.daemons()[0].pid}`);
});

test('it works from a home too long for a socket, keeps its files private, and stops when asked', async () => {
  const world = createWorld({ homeName: 'long'.repeat(40), tools: false });
  rmSync(world.home, { recursive: true });
  expect(await world.shell(['daemon', 'status'])).toMatchObject({ code: 1, stdout: 'not running\n' });
  expect((await world.shell(['sessions'])).stdout).toBe('no sessions\n');
  expect(
    [world.home, join(world.home, 'latest.log'), socketPath(world.home)].map((path) => statSync(path).mode & 0o777),
  ).toEqual([0o700, 0o600, 0o600]);
  expect((await world.shell(['daemon', 'stop'])).stdout).toMatch(/^stopped pid \d+/);
  await expect.poll(world.daemons).toEqual([]);
  rmSync(join(socketPath(world.home), '..'), { recursive: true });
});

test('--standalone starts no daemon', async () => {
  const world = createWorld();
  expect(await (await world.agent({ flags: ['--standalone'] })).call('list_sessions')).toBe('no sessions');
  expect(world.daemons()).toEqual([]);
});

describeWith(GO, 'one daemon for every client', () => {
  test('it exits when idle, but not while a session lives', async () => {
    const world = createWorld({ config: { daemon_idle_s: 0.1 } });
    await world.shell(['start', example('cart'), '--break', 'total', '--timeout-ms', '150000']);
    const spare = createWorld({ config: { daemon_idle_s: 1.5 } });
    await spare.shell(['sessions']);
    await expect.poll(spare.daemons).toEqual([]);
    expect((await world.shell(['kill'])).stdout).toBe('ended session cart\n');
    await expect.poll(world.daemons).toEqual([]);
  });

  test('two agents both use debug1, each with its own directory and environment', async () => {
    const world = createWorld();
    const agents = [
      await world.agent({ cwd: goFixtures, env: { COLOUR: 'red' } }),
      await world.agent({ cwd: join(goFixtures, 'flow'), env: { COLOUR: 'blue' } }),
    ];
    const starts = agents.map((agent, index) =>
      agent.call('start_debugging', {
        session_id: 'debug1',
        program: index ? '.' : 'flow',
        args: ['where'],
        breakpoints: ['where'],
      }),
    );
    await Promise.all(starts);
    expect(await agents[0].call('list_sessions')).toMatch(/^debug1 · stopped.*\nagent-2\/debug1 · stopped/);
    expect(await agents[0].call('continue_execution')).toContain(`dir=${goFixtures} colour=red`);
    expect(await agents[0].call('continue_execution', { session_id: 'agent-2/debug1' })).toContain(
      `dir=${goFixtures}/flow colour=blue`,
    );
  });

  test('without an id a call goes to the only live session, and with several it lists them', async () => {
    const agent = await createWorld().agent();
    await Promise.all([startCart(agent), startCart(agent)]);
    expect(await agent.error('step_next')).toBe(
      'invalid_argument: you have several sessions: cart, cart-2. Pass session_id.',
    );
    await agent.call('continue_execution', { session_id: 'cart' });
    expect(await agent.call('get_status')).toContain('session cart-2');
  });

  test('a person holds a session: moves are refused, reads work, and the agent is told what was done', async () => {
    const world = createWorld();
    const [agent, person] = [await world.agent(), await world.control()];
    await startCart(agent);
    await person.request('hold', { id: 'agent/cart', held: true });
    await person.request('call', { tool: 'step_next', args: { session_id: 'agent/cart', count: 2 } });
    for (const [tool, args] of [
      ['step_next'],
      ['end_session'],
      ['set_variable', { name: 'sum', value: '1' }],
      ['evaluate_expression', { expression: 'sum', allow_calls: true }],
    ]) {
      expect(await agent.error(tool, args)).toMatch(/^held_by_user/);
    }
    expect(await agent.call('evaluate_expression', { expression: 'sum' })).toBe('sum = 0');
    person.close();
    await expect.poll(() => agent.call('list_sessions')).not.toContain('held');
    expect(await agent.call('step_next')).toMatch(
      /^stopped \(step\) at main\.go:15[^]*\nnote: a person ran step_next \{"count":2\} → stopped \(step\) at .*main\.go:14/,
    );
    expect(await agent.call('step_next')).not.toContain('note');
    await world.shell(['kill', 'agent/cart']);
    expect(await agent.error('step_next')).toMatch(/^wrong_state: session cart has ended[^]*a person ran end_session/);
  });

  test("a departed client's launched sessions end after the grace, unless a person holds them", async () => {
    const world = createWorld({ config: { client_grace_s: 0.3 } });
    const [agent, person] = [await world.agent(), await world.control()];
    await Promise.all(['kept', 'lost'].map((session_id) => startCart(agent, { session_id })));
    await person.request('hold', { id: 'agent/kept', held: true });
    await agent.close();
    const ids = async () => (await person.request('overview', null)).sessions.map(({ id }) => id);
    await expect.poll(ids).toEqual(['agent/kept']);
    await person.request('hold', { id: 'agent/kept', held: false });
    await expect.poll(ids).toEqual([]);
    await expect.poll(world.targets).toEqual([]);
  });

  test('standalone, launched targets and Delve are gone when stdin closes', async () => {
    const world = createWorld();
    const agent = await world.agent({ flags: ['--standalone'] });
    await startCart(agent);
    await agent.close();
    await expect.poll(world.processes).toEqual([]);
  });

  test("an upgrade starts a new daemon, and the old one's sessions go on without its files", async () => {
    const world = createWorld();
    const installed = join(world.base, 'package');
    for (const name of ['dist', 'package.json']) cpSync(join(root, name), join(installed, name), { recursive: true });
    const stamp = join(installed, 'dist', 'build.json');
    const build = JSON.parse(readFileSync(stamp));
    for (const ending of ['cjs', 'cjs.bytecode'])
      renameSync(
        join(installed, 'dist', `daemon-${build.id}.${ending}`),
        join(installed, 'dist', `daemon-older.${ending}`),
      );
    writeFileSync(stamp, JSON.stringify({ ...build, id: 'older' }));

    const old = await world.agent({ server: join(installed, 'dist', 'dlv-mcp-server.js') });
    await startCart(old);
    for (const name of readdirSync(join(installed, 'dist'))) rmSync(join(installed, 'dist', name));
    expect((await world.shell(['sessions'])).stdout).toBe('no sessions\n');
    expect((await world.shell(['daemon', 'status'])).stdout).toMatch(
      /^running .*0 sessions.*\nrunning .*\(another build\).*1 session/,
    );
    expect(await old.call('get_threads')).toContain('at main.total');
  });
});

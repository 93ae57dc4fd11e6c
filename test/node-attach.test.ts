import { once } from 'node:events';
import { connect } from 'node:net';
import { join } from 'node:path';
import { pino } from 'pino';
import { expect, test } from 'vitest';
import { DapClient } from '../src/dap/client.ts';
import { command, createWorld, fixture, lineOf, processState } from './support/world.ts';

const SERVE = 'server.cjs@// SERVE';

async function serverWith(...flags) {
  const world = createWorld();
  world.copy(fixture('node'));
  const server = world.spawn(process.execPath, [...flags, 'server.cjs']);
  await expect.poll(server.output).toContain('ready');
  const port = () => Number([...server.output().matchAll(/listening on ws:\/\/127.0.0.1:(\d+)/g)].at(-1)[1]);
  return { world, server, port, ...(await world.agent()) };
}

/** Attaches, and waits for a line of input to reach the breakpoint. */
async function stopAtServe({ call, server }, target) {
  await call('start_debugging', { ...target, timeout_ms: 0 });
  await expect.poll(() => call('get_status')).toMatch(/^running/);
  await call('add_breakpoint', { location: SERVE });
  server.stdin.write('tea\n');
  return call('get_status', { timeout_ms: 60_000 });
}

async function expectToServeOn({ server }, count) {
  server.stdin.write('mug\n');
  await expect.poll(server.output).toContain(`served ${count} mug`);
}

test('by port, with its files elsewhere; it runs on after the session', async () => {
  const session = await serverWith('--inspect=0');
  const { world, port, call } = session;
  const local = world.copy(fixture('node'), join(world.base, 'checkout'));
  const agent = await world.agent({ cwd: local });
  const target = { language: 'javascript', port: port(), path_map: [`${local}=${world.dir}`] };
  expect(await stopAtServe({ ...session, ...agent }, target)).toMatch(/at serve server.cjs:\d+.*line = "tea"/s);
  await agent.call('end_session');
  await expectToServeOn(session, 2);
  expect(await stopAtServe(session, { process_id: session.server.pid })).toContain('line = "tea"');
  await call('end_session', { kill: true });
  await expect.poll(() => processState(session.server.pid)).toBeUndefined();
});

test('by pid, it opens the inspector and closes it again', async () => {
  const session = await serverWith('--inspect-port=0');
  expect(await stopAtServe(session, { process_id: session.server.pid })).toContain('line = "tea"');
  await session.call('end_session');
  await expectToServeOn(session, 2);
  const isOpen = () =>
    new Promise((resolve) => {
      const socket = connect(session.port(), '127.0.0.1', () => resolve(!!socket.destroy()));
      socket.on('error', () => resolve(false));
    });
  await expect.poll(isOpen).toBe(false);
});

test('a process survives many detaches, and its own end is reported', async () => {
  const session = await serverWith('--inspect=0');
  const { call, server, port } = session;
  for (let round = 0; round < 15; round++) {
    await stopAtServe(session, { language: 'javascript', port: port() });
    await call('end_session');
  }
  await expectToServeOn(session, 16);
  await stopAtServe(session, { language: 'javascript', port: port() });
  server.stdin.end();
  expect(await call('continue_execution')).toMatch(/^exited/);
  await expect.poll(() => server.exitCode).toBe(3);
});

test('a stopped process runs on when the daemon is killed', async () => {
  const session = await serverWith('--inspect=0');
  await stopAtServe(session, { process_id: session.server.pid });
  for (const { pid } of session.world.daemons()) process.kill(pid, 'SIGKILL');
  await expectToServeOn(session, 2);
});

test('one that waits under --inspect-brk is started with its breakpoints', async () => {
  const world = createWorld();
  const waiting = world.spawn(process.execPath, ['--inspect-brk=0', fixture('node', 'first-line.mjs')]);
  await expect.poll(waiting.output).toContain('listening');
  const { call } = await world.agent();
  expect(await call('start_debugging', { process_id: waiting.pid, breakpoints: ['triple'] })).toContain('n = 3');
});

test('what is not a Node inspector is refused, and left alone', async () => {
  const world = createWorld();
  const sleeper = world.spawn('sleep', ['600']);
  const web = world.spawn(process.execPath, [
    '-e',
    'const s = http.createServer((_, r) => r.end("hi")).listen(0, "127.0.0.1", () => console.log(s.address().port))',
  ]);
  await expect.poll(web.output).toMatch(/\d\n/);
  const { error } = await world.agent();
  const attach = (target) => error('start_debugging', { language: 'javascript', timeout_ms: 60_000, ...target });
  expect(await attach({ process_id: sleeper.pid })).toMatch(/^attach_failed: .*not a Node process/);
  expect(await attach({ port: Number(web.output()) })).toMatch(/^attach_failed: no Node inspector/);
  expect([sleeper, web].map(({ pid }) => processState(pid))).not.toContain(undefined);
});

test('the adapter on its own speaks DAP on stdio, and ends its program when its client goes', async () => {
  const world = createWorld();
  const adapter = world.spawn(process.execPath, [command('node-adapter')]);
  const client = new DapClient(adapter.stdout, adapter.stdin, { log: pino({ enabled: false }), timeoutMs: 60_000 });
  const program = fixture('node', 'library.cjs');
  const stopped = new Promise((resolve) => client.on('stopped', resolve));
  await client.request('initialize', { adapterID: 'node' });
  await client.request('launch', { program });
  const line = lineOf(program, '// LOADING');
  await client.request('setBreakpoints', { source: { path: program }, breakpoints: [{ line }] });
  await client.request('configurationDone', {});
  await stopped;
  expect((await client.request('stackTrace', { threadId: 1 })).stackFrames[0]).toMatchObject({
    line,
    source: { path: program },
  });
  adapter.stdin.end();
  await once(adapter, 'exit');
  await expect.poll(world.processes).toEqual([]);
});

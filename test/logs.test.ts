import { readdirSync, readlinkSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { LogFile } from '../logs/log-file.ts';
import { pruneBuilds } from '../src/os/build-cache.ts';
import { describeWith, GO } from './support/debuggers.ts';
import { command, createWorld, example } from './support/world.ts';

const logsIn = (home) => readdirSync(home).filter((name) => /^debug_\d{4}-\d\d-\d\d_\d\d-\d\d-\d\d\.log$/.test(name));

test('two servers in one second get a file each, and latest.log is the newer', () => {
  const { home } = createWorld();
  for (const name of ['a', 'b']) new LogFile(home, { maxFileBytes: 1000, maxFiles: 5 }).write(`${name}\n`);
  expect(logsIn(home)).toHaveLength(2);
  expect(readlinkSync(join(home, 'latest.log'))).toBe(logsIn(home).sort()[1]);
});

test('rotation caps the size, and `logs -f` follows across it with readable lines', async () => {
  const world = createWorld({ config: { log: { max_file_mb: 0.001, max_files: 3 } } });
  const agent = await world.agent();
  const follower = world.spawn(process.execPath, [command('dlv-mcp'), 'logs', '-f']);
  for (let number = 0; number < 25; number++) {
    await agent.call('create_debug_session', { session_id: `s${number}` });
    await expect
      .poll(follower.output)
      .toMatch(new RegExp(`^\\d\\d:\\d\\d:\\d\\d\\.\\d+ info  agent/s${number} call create_debug_session`, 'm'));
  }
  expect(logsIn(world.home)).toHaveLength(3);
  for (const name of logsIn(world.home)) expect(statSync(join(world.home, name)).size).toBeLessThan(2000);
});

test('the build cache drops the least recently used, but nothing in use', async () => {
  const world = createWorld();
  world.write({ 'old/bin': 'x'.repeat(100), 'older/bin': 'x'.repeat(100), 'new/bin': 'x'.repeat(100) });
  utimesSync(join(world.dir, 'old'), 20, 20);
  utimesSync(join(world.dir, 'older'), 10, 10);
  await pruneBuilds(world.dir, 250);
  expect(readdirSync(world.dir).sort()).toEqual(['new', 'old']);
  await pruneBuilds(world.dir, 1);
  expect(readdirSync(world.dir)).toEqual(['new']);
});

describeWith(GO, 'the log of a session', () => {
  test('has start-up, lifecycle and DAP traffic, and `grep -i error` finds only errors, with their stacks', async () => {
    const world = createWorld();
    const agent = await world.agent({ cwd: example('cart') });
    await agent.call('start_debugging', { program: '.', breakpoints: ['total'] });
    await expect.poll(world.log).toContain('call start_debugging');
    const entries = world
      .log()
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(entries[0].msg).toBe('daemon started');
    const ofSession = entries.filter(({ session }) => session === 'agent/cart').map(({ msg }) => msg);
    expect(ofSession).toEqual(
      expect.arrayContaining([
        'session created',
        'dap → setBreakpoints',
        'dap ← event stopped',
        'rpc → Stacktrace',
        'session stopped',
      ]),
    );
    expect(world.log()).not.toMatch(/error/i);
    process.kill(world.targets().find(({ argv }) => argv.includes('dlv exec')).pid, 'SIGKILL');
    await expect.poll(world.log).toMatch(/"level":"error".*"session":"agent\/cart".*"stack":".*\\n {4}at /);
  });
});

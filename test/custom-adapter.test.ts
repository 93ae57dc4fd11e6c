import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PYTHON } from './conformance-subjects.ts';
import { describeWith, dlv, GO, goBuild, toolsHome } from './support/debuggers.ts';
import { createWorld, fixture } from './support/world.ts';

const PATIENT = { timeout_ms: 150_000 };
const placeholder = (name) => `\${${name}}`;

async function withEntry(entry, ...folder) {
  const world = createWorld({ config: { adapters: { mine: entry } } });
  if (folder.length > 0) world.copy(fixture(...folder));
  return { world, ...(await world.agent()) };
}

test('a missing command is reported with its install step, and no built-in debugger takes over', async () => {
  const entry = { command: ['absent-dap'], extensions: ['.py'], install: 'Run `gem install absent`.' };
  const { error, world } = await withEntry(entry, 'python');
  expect(await error('start_debugging', { program: 'values.py' })).toBe(
    'adapter_missing: absent-dap is not installed. Run `gem install absent`.',
  );
  expect((await world.shell(['doctor'])).stdout).toMatch(/mine: absent-dap is not installed/);
});

test.each([
  ['on stdio', []],
  ['on a port', [placeholder('port')]],
])('an adapter that dies %s is reported with its last words', async (_, args) => {
  const { error } = await withEntry({ command: ['sh', '-c', 'echo no licence >&2', ...args] });
  expect(await error('start_debugging', { language: 'mine', program: 'x', ...PATIENT })).toMatch(
    /^adapter_failed[\s\S]*no licence/,
  );
});

test('an adapter that dies while attached is missed at once, not at a deadline', async () => {
  const { error, world } = await withEntry({ command: ['sh', '-c', 'read header; echo no licence >&2'] });
  const attach = { language: 'mine', process_id: world.spawn('sleep', ['600']).pid, ...PATIENT };
  expect(await error('start_debugging', attach)).toMatch(/^adapter_failed[\s\S]*no licence/);
});

test('an entry that cannot take a test says so', async () => {
  const { error } = await withEntry({ command: ['sh'] });
  expect(await error('start_debugging', { language: 'mine', test: 'x' })).toMatch(/^unsupported: .*`test`/);
});

describeWith(GO, 'an adapter on a port', () => {
  const launch = { mode: 'exec', outputMode: 'remote' };
  const start = { language: 'mine', program: 'cart', args: ['run'], breakpoints: ['main.go@// add'] };

  test('is started on a free one', async () => {
    const command = [dlv, 'dap', `--listen=127.0.0.1:${placeholder('port')}`];
    const { call, error, world } = await withEntry({ command, launch }, 'conformance', 'go');
    goBuild(world.dir, 'cart');
    expect(await call('start_debugging', start)).toMatch(/at main\.total main\.go:25[\s\S]*due = 2/);
    expect(await error('send_input', { text: 'x' })).toMatch(/^unsupported/);
    await call('remove_breakpoint', { all: true });
    expect(await call('continue_execution', PATIENT)).toMatch(/^exited \(code 3\)[\s\S]*total 30/);
  });

  test('is reached where it already listens', async () => {
    const { call, error, world } = await withEntry({ launch }, 'conformance', 'go');
    goBuild(world.dir, 'cart');
    expect(await error('start_debugging', start)).toContain('neither command nor port');
    const server = world.spawn(dlv, ['dap', '--listen=127.0.0.1:0']);
    await expect.poll(server.output).toMatch(/:\d+\n/);
    const port = Number(/:(\d+)\n/.exec(server.output())[1]);
    world.write({ 'config.json': JSON.stringify({ adapters: { mine: { port, launch } } }) }, world.home);
    expect(await call('start_debugging', start)).toContain('due = 2');
    await call('end_session');
  });
});

describeWith(PYTHON, "debugpy's own adapter as an entry", () => {
  test('runs its program through runInTerminal, and its child through startDebugging', async () => {
    const entry = {
      command: ['python3', '-B', join(toolsHome, 'debugpy', 'debugpy', 'adapter')],
      extensions: ['py'],
      launch: { console: 'integratedTerminal' },
    };
    const { call } = await withEntry(entry, 'python');
    const stop = await call('start_debugging', { program: 'family.py', args: ['fork'], breakpoints: ['family.py:8'] });
    expect(stop).toContain('result = 36');
    expect(await call('list_sessions')).toContain('running · mine');
    await call('continue_execution', { session_id: /session (family\.\d+)/.exec(stop)[1], ...PATIENT });
    expect(await call('get_status', { session_id: 'family', ...PATIENT })).toMatch(/^exited \(code 0\)[\s\S]*joined 0/);
  });
});

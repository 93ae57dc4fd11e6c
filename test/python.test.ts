import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PYTHON, testPython } from './conformance-subjects.ts';
import { describeWith, toolsHome } from './support/debuggers.ts';
import { createWorld, fixture } from './support/world.ts';

const PATIENT = { timeout_ms: 150_000 };

async function inFixtures(options = {}) {
  const world = createWorld(options);
  world.copy(fixture('python'));
  return { world, ...(await world.agent()) };
}

async function runUntilItPrints(call, program, args, text) {
  const reply = await call('start_debugging', { program, args, timeout_ms: 0 });
  const session_id = /session (\S+)/.exec(reply)[1];
  await expect.poll(() => call('get_output', { session_id }), { timeout: 150_000 }).toContain(text);
}

describeWith(PYTHON, 'Python values', () => {
  test("previews show contents, mask secrets and run none of the program's code", async () => {
    const { call } = await inFixtures();
    const stop = await call('start_debugging', { program: 'values.py', breakpoints: ['values.py@"ready"'] });
    for (const line of [
      "items = [Item(sku='tea', cents=1000), Item(sku='jam', cents=250)]",
      "account = Account(owner='ann', password='<masked>')",
      "prices = {'tea': 1000, 7: None}",
      'point = Point(x=1, y=2)',
      'when = datetime.date(2020, 1, 2)',
      'colour = Colour.RED',
      'loop = [[[[…]]]]',
    ])
      expect(stop.split('\n')).toContain(line);
    expect(await call('get_variables', { scope: 'globals' })).toBe('LIMIT = 3');
    expect(await call('evaluate_expression', { expression: 'wide', start: 99_999 })).toContain("[99999] = '99999'");
    expect(await call('continue_execution', PATIENT)).not.toContain('repr ran');
  });

  test('an expression changes nothing without allow_calls, and a slow call is interrupted', async () => {
    const { call, error } = await inFixtures({ config: { call_timeout_s: 3 } });
    await call('start_debugging', { program: 'values.py', breakpoints: ['values.py@"ready"'] });
    for (const expression of ['items.pop()', 'list(numbers)', '[n for n in numbers]', '2 in numbers', 'main()'])
      expect(await error('evaluate_expression', { expression })).toContain('allow_calls');
    expect(await error('evaluate_expression', { expression: "counts['z']" })).toContain('KeyError');
    expect(await call('evaluate_expression', { expression: 'sum(i.cents for i in items)' })).toMatch(/= 1250$/);
    const slow = { expression: '__import__("time").sleep(600)', allow_calls: true };
    expect(await error('evaluate_expression', slow)).toContain('interrupted');
    expect(await call('set_variable', { name: 'items[0].cents', value: '5' })).toBe('items[0].cents = 5 (was 1000)');
    expect(await call('continue_execution', PATIENT)).toContain("[0, 1, 2] {'a': 1} 5");
  });
});

describeWith(PYTHON, 'Python breakpoints', () => {
  test('a function stops at its first statement, and a library file can hold a breakpoint', async () => {
    const { call, error } = await inFixtures();
    await call('start_debugging', { program: 'values.py', breakpoints: ['values.py@"ready"', 'Account.rename'] });
    expect(await error('add_breakpoint', { location: 'absent' })).toContain('no function matches');
    const library = /'(.*)'/.exec(await call('evaluate_expression', { expression: 'json.__file__' }))[1];
    await call('add_breakpoint', { location: `${library}@return _default_encoder.encode(obj)` });
    expect(await call('continue_execution', PATIENT)).toMatch(/^stopped \(breakpoint 3\) at dumps [\s\S]*obj = 'bob'/);
    expect(await call('continue_execution', PATIENT)).toMatch(/at Account\.rename [\s\S]*> \d+ self\.owner = owner/);
  });

  test('no hit is lost or doubled when threads reach a line together', async () => {
    const { call } = await inFixtures();
    await call('start_debugging', { program: 'threads.py', args: ['race'], stop_on_entry: true });
    await call('add_breakpoint', { location: 'threads.py@# visit', log_message: '{name}{n}' });
    await call('continue_execution', PATIENT);
    const output = await call('get_output', { since: 0 });
    const expected = [...'abcd'].flatMap((name) =>
      Array.from({ length: 25 }, (_, n) => `[threads.py:7] '${name}'${n}`),
    );
    expect(output.split('\n').slice(0, -1).sort()).toEqual(expected.sort());
  });

  test('caught exceptions stop on request, and a traceback starts in the program', async () => {
    const world = createWorld();
    world.write({ 'main.py': 'try:\n    int("x")\nexcept ValueError:\n    pass\n{}["key"]\n' });
    const { call } = await world.agent();
    await call('start_debugging', { program: 'main.py', stop_on_entry: true });
    await call('add_breakpoint', { exception: 'caught' });
    expect(await call('continue_execution', PATIENT)).toMatch(/main\.py:2[\s\S]*ValueError/);
    await call('remove_breakpoint', { all: true });
    expect(await call('continue_execution', PATIENT)).toMatch(/main\.py:5[\s\S]*KeyError: 'key'/);
    expect(await call('continue_execution', PATIENT)).toMatch(
      /^exited \(code 1\)[\s\S]*last\):\n {2}File ".*main\.py"/,
    );
  });
});

describeWith(PYTHON, 'Python threads that are blocked', () => {
  test('a deadlock can be paused and read', async () => {
    const { call } = await inFixtures();
    await runUntilItPrints(call, 'threads.py', ['deadlock'], 'locked');
    await expect.poll(() => call('get_threads')).toMatch(/2× waiting in a call at hold threads\.py:14/);
    const thread_id = Number(/at hold .* ids (\d+)/.exec(await call('get_threads'))[1]);
    await call('pause_execution', PATIENT);
    const frame_id = Number(/hold .*frame_id (\d+)/.exec(await call('get_stack_frames', { thread_id }))[1]);
    expect(await call('get_variables', { frame_id })).toMatch(/second = <locked/);
  });

  test('a step from inside a read ends on the next line', async () => {
    const { call } = await inFixtures();
    await runUntilItPrints(call, 'threads.py', ['read'], 'reading');
    expect(await call('pause_execution', PATIENT)).toContain("prompt = 'reading'");
    await call('send_input', { text: 'hi' });
    expect(await call('step_next', { until_true: 'line', ...PATIENT })).toContain("line = 'hi'");
  });
});

describeWith(PYTHON, 'Python programs', () => {
  test("a module runs in the project's own environment, and nothing in the tree changes", async () => {
    const world = createWorld();
    world.write({
      'shop/__init__.py': '',
      'shop/prices.py': 'TEA = 10\n',
      'shop/cli.py': 'import sys\nfrom . import prices\nprefix = sys.prefix\nprint(prices.TEA)\n',
    });
    execFileSync('python3', ['-m', 'venv', '--without-pip', '.venv'], { cwd: world.dir });
    const files = readdirSync(world.dir, { recursive: true });
    const { call } = await world.agent();
    expect(await call('start_debugging', { program: 'shop.cli', breakpoints: ['cli.py:4'] })).toContain(
      `prefix = '${join(world.dir, '.venv')}'`,
    );
    expect(await call('continue_execution', PATIENT)).toMatch(/^exited \(code 0\)[\s\S]*10$/);
    expect(readdirSync(world.dir, { recursive: true })).toEqual(files);
  });

  test('bad starts say what is wrong', async () => {
    const world = createWorld({ tools: false });
    world.write({ 'main.py': 'pass\n' });
    execFileSync('python3', ['-m', 'venv', '--without-pip', '.venv'], { cwd: world.dir });
    const { error } = await world.agent();
    expect(await error('start_debugging', { program: 'main.py', ...PATIENT })).toBe(
      'adapter_missing: debugpy is not installed. Run `dlv-mcp setup python`.',
    );
    expect(await error('start_debugging', { program: 'absent.py' })).toMatch(/^launch_failed: .*does not exist/);
  });

  test('a signal is reported as one', async () => {
    const world = createWorld();
    world.write({ 'main.py': 'import os\nos.kill(os.getpid(), 9)\n' });
    const { call } = await world.agent();
    await call('start_debugging', { program: 'main.py' });
    expect(await call('get_status', PATIENT)).toMatch(/^exited \(signal SIGKILL\)/);
  });

  test.each(['fork', 'spawn'])('a multiprocessing child (%s) is a child session', async (method) => {
    const { call } = await inFixtures();
    const stop = await call('start_debugging', {
      program: 'family.py',
      args: [method],
      breakpoints: ['family.py@# in child'],
    });
    expect(stop).toContain('result = 36');
    const session_id = /session (family\.\d+)/.exec(stop)[1];
    expect(await call('continue_execution', { session_id, ...PATIENT })).toMatch(/^(exited|ended)/);
    expect(await call('get_status', { session_id: 'family', ...PATIENT })).toMatch(/^exited[\s\S]*square 36\njoined 0/);
  });

  test('a child in a session of its own still ends with its parent', async () => {
    const { call, world } = await inFixtures();
    await runUntilItPrints(call, 'family.py', ['daemon'], 'child up');
    await call('end_session', { session_id: 'family' });
    await expect.poll(() => world.targets().filter(({ argv }) => argv.includes('python'))).toEqual([]);
  });
});

describeWith({ ...PYTHON, pytest: existsSync(join(testPython, 'pytest')) }, 'pytest', () => {
  test('a test is chosen by name and stops where it fails, but not where it is skipped', async () => {
    const world = createWorld();
    world.write({
      'pyproject.toml': '',
      'tests/test_cart.py': [
        'import pytest',
        'def test_other():\n    assert False',
        'def test_sum_skipped():\n    pytest.skip()',
        'def test_sum_raises():\n    with pytest.raises(KeyError):\n        {}[0]',
        'def test_sum():\n    got = 1 + 1\n    assert got == 3\n',
      ].join('\n'),
    });
    execFileSync('python3', ['-m', 'venv', '--without-pip', '.venv'], { cwd: world.dir });
    const lib = join(world.dir, '.venv', 'lib');
    world.copy(testPython, join(lib, readdirSync(lib)[0], 'site-packages'));
    const files = readdirSync(world.dir, { recursive: true });
    const { call } = await world.agent();
    await call('start_debugging', { test: 'test_sum' });
    expect(await call('get_status', PATIENT)).toMatch(
      /at test_sum .*\nexception: AssertionError: assert 2 == 3[\s\S]*\ngot = 2(\n|$)/,
    );
    expect(await call('continue_execution', PATIENT)).toMatch(/^exited \(code 1\)[\s\S]*1 failed, 1 passed, 1 skipped/);
    await call('start_debugging', { program: 'tests', test: 'tests/test_cart.py::test_other', session_id: 'one' });
    expect(await call('get_status', { session_id: 'one', ...PATIENT })).toMatch(/^stopped \(exception\) at test_other/);
    expect(readdirSync(world.dir, { recursive: true })).toEqual(files);
  });
});

describeWith(PYTHON, 'attaching to debugpy --listen', () => {
  async function listening(world, ...program) {
    const server = createServer().listen(0, '127.0.0.1');
    await once(server, 'listening');
    const { port } = server.address();
    await once(server.close(), 'close');
    const debugpy = join(toolsHome, 'debugpy', 'debugpy');
    const child = world.spawn('python3', ['-B', debugpy, '--listen', `127.0.0.1:${port}`, ...program]);
    const row = new RegExp(`:${port.toString(16).toUpperCase().padStart(4, '0')} 0+:0000 0A`);
    await expect.poll(() => readFileSync('/proc/net/tcp', 'utf8'), { timeout: 150_000 }).toMatch(row);
    return { child, port };
  }

  async function expectTicking(child) {
    const { length } = child.output();
    await expect.poll(() => child.output().length).toBeGreaterThan(length + 50);
  }

  test('the program runs on when we leave, and when the daemon is killed', async () => {
    const { call, world } = await inFixtures();
    const { child, port } = await listening(world, 'server.py');
    const breakpoints = ['server.py@# tick'];
    expect(await call('start_debugging', { language: 'python', port, breakpoints })).toMatch(/\ntick = \d+/);
    await call('end_session');
    await expectTicking(child);
    expect(await call('start_debugging', { process_id: child.pid, stop_on_entry: true })).toMatch(/^stopped/);
    process.kill(world.daemons()[0].pid, 'SIGKILL');
    await expectTicking(child);
  });

  test("the program's children become sessions", async () => {
    const { call, world } = await inFixtures();
    const { child, port } = await listening(world, '--wait-for-client', 'family.py', 'fork');
    const stop = await call('start_debugging', { language: 'python', port, breakpoints: ['family.py@# in child'] });
    await call('continue_execution', { session_id: /session (\S+\.\d+)/.exec(stop)[1], ...PATIENT });
    await expect.poll(child.output).toContain('joined 0');
  });

  test('a plain Python process is left alone', async () => {
    const { error, world } = await inFixtures();
    const child = world.spawn('python3', ['server.py']);
    await expectTicking(child);
    expect(await error('start_debugging', { process_id: child.pid })).toMatch(/^attach_failed: .*--listen/);
    await expectTicking(child);
  });
});

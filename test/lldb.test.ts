import { execFileSync, spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { LLDB, RUST } from './conformance-subjects.ts';
import { describeWith, onPath } from './support/debuggers.ts';
import { createWorld, fixture, processState } from './support/world.ts';

const PATIENT = { timeout_ms: 150_000 };

async function inFixtures(...folder) {
  const world = createWorld();
  world.copy(fixture(...folder));
  const agent = await world.agent();
  const value = async (expression, more = {}) =>
    (await agent.call('evaluate_expression', { expression, ...more })).slice(expression.length + 3);
  return { world, value, ...agent };
}

function compile(world, source, ...flags) {
  execFileSync('cc', ['-pthread', ...flags, source, '-o', 'program'], { cwd: world.dir });
  return join(world.dir, 'program');
}

describeWith(LLDB, 'C++', () => {
  const atReady = { program: 'values.cpp', breakpoints: ['values.cpp@"ready"'] };

  test('previews show contents, and no variable that is not set yet', async () => {
    const { call } = await inFixtures('lldb');
    const stop = (await call('start_debugging', atReady)).replace(/0x[\da-f]{6,}/g, '0x…');
    expect(stop.split('\n').filter((line) => /^\w+ = /.test(line))).toEqual([
      'items = [Item{sku: "tea", cents: 1000}, Item{sku: "jam", cents: 250}]',
      'first = Item{sku: "tea", cents: 1000}',
      'prices = {"tea": 1000}',
      'rates = {7: 0.1}',
      'seen = [1, 3]',
      'queue = [1, 2]',
      'chain = [4, 5]',
      'flags = [true, false]',
      'some = optional(5)',
      'none = nullopt',
      'owned = 0x… → Item{sku: "jam", cents: 250}',
      'shared = 0x… → 4',
      'bytes = [200, 1]',
      'login = Login{user: "ann", password: "<masked>"}',
      `ring = ${'Node{id: 1, next: 0x… → '.repeat(3)}Node{…}}}}`,
      'bits = [Bits{low: 1, high: 2}]',
      'wild = 0x8 <unreadable>',
    ]);
    expect(stop).not.toContain('output');
    expect(await call('get_variables', { scope: 'globals' })).toBe('counter = 0');
  });

  test('expressions reach into containers, and call only when allowed', async () => {
    const { call, error, value } = await inFixtures('lldb');
    await call('start_debugging', atReady);
    expect(await value('items[items.size() - 1].cents + prices["tea"]')).toBe('1250');
    expect(await value('bits[0].high + 1')).toBe('3');
    expect(await value('owned->sku == "jam" && ring.next->id == 1')).toBe('true');
    expect(await error('evaluate_expression', { expression: 'items[2]' })).toContain('the length is 2');
    for (const expression of ['bump()', '(bump)()', 'counter++'])
      expect(await error('evaluate_expression', { expression })).toContain('allow_calls');
    expect(await value('bump()', { allow_calls: true })).toBe('1');
    expect(await call('set_variable', { name: 'items[1].cents', value: '7' })).toBe('items[1].cents = 7 (was 250)');
    await call('add_breakpoint', { location: 'values.cpp@// each', condition: 'item.sku == "jam"' });
    expect(await call('continue_execution', PATIENT)).toContain('item = Item{sku: "jam", cents: 7}');
  });

  test('a function on one line has its arguments, by breakpoint and by step', async () => {
    const { call } = await inFixtures('lldb');
    expect(await call('start_debugging', { program: 'values.cpp', breakpoints: ['Item::doubled'] })).toMatch(
      /this = \S+ → Item\{sku: "tea"/,
    );
    await call('remove_breakpoint', { all: true });
    await call('continue_execution', { until: 'values.cpp@// each' });
    expect(await call('step_in')).toMatch(/this = \S+ → Item\{sku: "jam"/);
    expect(await call('continue_execution', PATIENT)).toMatch(/^exited \(code 0\)/);
  });

  test('watchpoints, library functions, a broken condition and a caught throw', async () => {
    const { call, error } = await inFixtures('lldb');
    await call('start_debugging', atReady);
    expect(await error('add_breakpoint', { watch: 'login' })).toMatch(/^unsupported: cannot watch login/);
    await call('add_breakpoint', { watch: 'counter' });
    const watched = await call('continue_execution', PATIENT);
    expect(watched).toMatch(/^stopped \(watch 2\) at bump .*\ncounter = 1 \(was 0\)/);
    expect(watched).not.toContain('Watchpoint');
    await call('add_breakpoint', { location: 'values.cpp@// scratch', condition: 'absent > 1' });
    expect(await call('continue_execution', PATIENT)).toContain("undeclared identifier 'absent'");
    await call('add_breakpoint', { watch: 'local' });
    expect(await call('continue_execution', PATIENT)).toContain('local = 2 (was 1)');
    await call('add_breakpoint', { exception: 'all' });
    const thrown = await call('continue_execution', PATIENT);
    expect(thrown).toMatch(/^stopped \(exception\) at main [\s\S]*> .* \/\/ thrown/);
    expect(thrown).toContain('local went out of scope');
    await call('add_breakpoint', { location: 'exit' });
    expect(await call('continue_execution', PATIENT)).toMatch(/^stopped \(breakpoint \d\) at \w*exit/);
  });
});

describeWith(LLDB, 'C', () => {
  test('a source file is built outside the tree, again when a header changes, and its errors are shown', async () => {
    const world = createWorld();
    world.write({
      'a b/main.c': '#include "code.h"\nint main(void) { return CODE; }\n',
      'a b/code.h': '#define CODE 4\n',
    });
    const { call, error } = await world.agent();
    const run = async () => {
      await call('start_debugging', { program: 'a b/main.c', stop_on_entry: true });
      return call('continue_execution', PATIENT);
    };
    expect(await run()).toMatch(/^exited \(code 4\)/);
    world.write({ 'a b/code.h': '#define CODE 5\n' });
    expect(await run()).toMatch(/^exited \(code 5\)/);
    expect(readdirSync(join(world.dir, 'a b'))).toEqual(['code.h', 'main.c']);
    world.write({ 'a b/code.h': '' });
    expect(await error('start_debugging', { program: 'a b/main.c', ...PATIENT })).toMatch(
      /^build_failed[\s\S]*\na b\/main\.c:2:\d+: error/,
    );
  });

  test("memory, a loop's variable, and the caller's arguments and environment", async () => {
    const { call, value } = await inFixtures('conformance', 'c');
    const args = ['$HOME "x" *'];
    await call('start_debugging', { program: 'main.c', args, env: ['MARK=a b'], breakpoints: ['main.c@// add'] });
    expect(await call('inspect_machine', { what: 'memory', target: 'label', count: 4 })).toMatch(/63 61 72 74 +cart$/);
    expect(await call('inspect_machine', { what: 'registers' })).toMatch(/^(rip|pc) = 0x/m);
    expect(await value('(char *)getenv("MARK")', { allow_calls: true })).toBe('"a b"');
    await call('step_next');
    expect(await call('get_variables')).toMatch(/^i = 0$/m);
    const frame_id = Number(/main .*frame_id (\d+)/.exec((await call('get_stack_frames')).split('\n')[1])[1]);
    expect(await value('argv[1]', { frame_id })).toBe(JSON.stringify(args[0]));
  });

  test('a binary from elsewhere is mapped, and one without debug information says so', async () => {
    const { call, world } = await inFixtures('conformance', 'c');
    const program = compile(world, 'main.c', '-g', `-fdebug-prefix-map=${world.dir}=/elsewhere`);
    const start = {
      program,
      args: ['run'],
      path_map: [`${world.dir}=/elsewhere`],
      breakpoints: ['main.c@// add', 'price'],
    };
    expect(await call('start_debugging', start)).toMatch(/at price main\.c:7[\s\S]*> 7/);
    expect(await call('continue_execution', PATIENT)).toMatch(/at total main\.c:21/);
    await call('end_session');
    compile(world, 'main.c');
    expect(await call('start_debugging', { program, args: ['run'], ...PATIENT })).toContain('no debug information');
  });

  test('a function breakpoint stops where the function was inlined', async () => {
    const { call, world } = await inFixtures('conformance', 'c');
    const program = compile(world, 'main.c', '-g', '-O2');
    expect(await call('start_debugging', { program, args: ['crash'], breakpoints: ['crash'] })).toMatch(
      /^stopped \(breakpoint 1\) at crash /,
    );
  });

  test('a signal that the program handles is no stop, and one that ends it is named', async () => {
    const { call, world } = await inFixtures('lldb');
    const stop = await call('start_debugging', { program: 'server.c', breakpoints: ['server.c@// tick'] });
    expect(stop).toMatch(/^stopped \(breakpoint 1\)/);
    await expect.poll(() => call('get_output')).toContain('signalled');
    await call('remove_breakpoint', { all: true });
    await call('continue_execution', { timeout_ms: 0 });
    process.kill(world.targets().find(({ argv }) => /\/server $/.test(argv)).pid, 'SIGTERM');
    expect(await call('get_status', PATIENT)).toMatch(/^exited \(signal SIGTERM\)/);
  });

  test('an attached process runs on when we leave, and when the daemon is killed', async () => {
    const { call, world } = await inFixtures('lldb');
    const child = world.spawn(compile(world, 'server.c', '-g'));
    const expectTicking = async () => {
      const { length } = child.output();
      await expect.poll(() => child.output().length).toBeGreaterThan(length + 50);
    };
    await expectTicking();
    const attach = { process_id: child.pid, breakpoints: ['server.c@// tick'] };
    expect(await call('start_debugging', attach)).toMatch(/\ntick = \d+/);
    await call('end_session');
    await expectTicking();
    await call('start_debugging', attach);
    process.kill(world.daemons()[0].pid, 'SIGKILL');
    await expectTicking();
    await expect.poll(() => readFileSync(`/proc/${child.pid}/status`, 'utf8')).toMatch(/TracerPid:\s+0/);
    expect(await call('start_debugging', { process_id: child.pid, stop_on_entry: true })).toMatch(
      /^stopped .* at main/,
    );
    await call('end_session', { kill: true });
    await expect.poll(() => processState(child.pid)).toBeUndefined();
  });

  test('no hit is lost among threads, output is exact, and a forked child ends with the program', async () => {
    const { call, world } = await inFixtures('lldb');
    await call('start_debugging', { program: 'crowd.c', stop_on_entry: true });
    await call('add_breakpoint', { location: 'crowd.c@// visit', hit_condition: '100' });
    expect(await call('continue_execution', PATIENT)).toMatch(/^stopped \(breakpoint 1\) at work [\s\S]*\nn = 24/);
    expect(await call('continue_execution', PATIENT)).toMatch(/^exited \(code 0\)[\s\S]*żółw\nno newline$/);
    expect(await call('get_output', { since: 0, filter: '\ufffd|\r' })).toMatch(/^no output/);
    await expect.poll(() => world.targets().filter(({ argv }) => argv.includes('crowd'))).toEqual([]);
  });

  test('a missing lldb-dap is named, with the command that installs it', async () => {
    const world = createWorld();
    world.copy(fixture('conformance', 'c'));
    const { error } = await world.agent({ env: { PATH: world.dir } });
    expect(await error('start_debugging', { program: 'main.c' })).toMatch(/^adapter_missing: lldb-dap .*install/);
  });
});

describeWith({ ...LLDB, gdb: onPath('gdb') }, 'core files', () => {
  test("open in the user's frame, and cannot be run", async () => {
    const { call, error, world } = await inFixtures('conformance', 'c');
    const program = compile(world, 'main.c', '-g');
    // gdb writes it, because where the kernel puts one depends on the machine.
    spawnSync('gdb', ['-nx', '-batch', '-ex', 'run crash', '-ex', 'gcore dump', program], { cwd: world.dir });
    expect(await call('start_debugging', { program, core: 'dump', ...PATIENT })).toMatch(
      /^stopped \(core\) at crash main\.c:\d+.*\ncore: SIGSEGV[\s\S]*depth = 7/,
    );
    expect(await error('continue_execution')).toMatch(/^unsupported/);
    await call('end_session');
    expect(await error('start_debugging', { program, core: 'main.c', ...PATIENT })).toMatch(/^(launch|attach)_failed/);
  });
});

describeWith(RUST, 'Rust', () => {
  test('previews and expressions follow the types', async () => {
    const { call, error, value } = await inFixtures('lldb');
    const stop = await call('start_debugging', { program: 'values.rs', breakpoints: ['values.rs@"ready"'] });
    expect(stop.split('\n').filter((line) => /^\w+ = /.test(line))).toEqual([
      'items = [Item {sku: "tea", cents: 1000}, Item {sku: "jam", cents: 250}]',
      'first = Item {sku: "tea", cents: 1000}',
      'some = Some(5)',
      'none = None',
      'empty = Some("")',
      'named = Some("żółw")',
      'nested = Some(None)',
      'boxed = Some(7)',
      'no_box = None',
      'failed = Err("bad")',
      'shapes = [Dot, Circle(0.1), Rect {w: 200, h: -3}]',
      'colour = Green',
      "pair = (1, 'é', true)",
      'slice = [2, 3]',
      'prices = {"tea": 1000}',
      'seen = {9}',
      expect.stringMatching(/^ordered = \{0: 0, 1: 1, 2: 4, .*… \d+ more\}$/),
      'queue = [1, 2, 3]',
      'shared = [1]',
      'name = "ann"',
      'run = [7, 8]',
      'unit = ()',
      'ratio = 0.1',
      'login = Login {user: "ann", password: "<masked>"}',
      'shadow = 4',
    ]);
    expect(await value('ordered[150] + items[1].cents + items.len() + LIMIT + shadow')).toBe('22759');
    expect(await value('first.sku == "tea" && *boxed.0 > 6 && shapes[2].h < 0')).toBe('true');
    expect(await error('evaluate_expression', { expression: 'first.absent' })).toContain('has no member absent');
    await call('set_variable', { name: 'items[1].cents', value: '7' });
    await call('add_breakpoint', { location: 'Item::doubled', condition: 'self.sku == "jam"' });
    await call('continue_execution', PATIENT);
    expect(await call('step_out')).toContain('returned 14');
    expect(await call('continue_execution', { until: 'Wrap::clone' })).toMatch(
      /at values::Wrap::clone [\s\S]*self = Wrap\(4\)/,
    );
    expect(await call('step_out')).toMatch(/^stopped \(step\) at values::main /);
  });

  test('a Cargo test is chosen by its exact name, and stops where it fails', async () => {
    const { call, error, world } = await inFixtures('conformance', 'rust');
    const files = readdirSync(world.dir, { recursive: true });
    expect(await call('start_debugging', { test: 'doubles', stop_on_entry: true })).toMatch(
      /at cart::tests::doubles src/,
    );
    expect(await call('continue_execution', PATIENT)).toMatch(
      /^stopped \(panic\) at cart::tests::doubles [\s\S]*got = 8/,
    );
    expect(await call('continue_execution', PATIENT)).toMatch(/^exited \(code 101\)[\s\S]*0 passed; 1 failed/);
    expect(await error('start_debugging', { test: 'absent', ...PATIENT })).toContain('no test matches absent');
    expect(readdirSync(world.dir, { recursive: true })).toEqual(files);
  });

  test("a workspace's binaries are told apart, its lock file is kept, and step_in passes over std", async () => {
    const world = createWorld();
    const main = 'fn main() {\n    let mut list = Vec::new();\n    list.push(1);\n    drop(list);\n}\n';
    world.write({
      'Cargo.toml': '[workspace]\nmembers = ["app"]\nresolver = "2"\n',
      'app/Cargo.toml': '[package]\nname = "app"\nversion = "0.1.0"\nedition = "2021"\n',
      'app/src/bin/one.rs': main,
      'app/src/bin/two.rs': main,
    });
    const { call, error } = await world.agent();
    expect(await error('start_debugging', { program: 'app', ...PATIENT })).toMatch(
      /several binaries: (one, two|two, one)/,
    );
    expect(readdirSync(world.dir)).toEqual(['Cargo.toml', 'app']);
    execFileSync('cargo', ['generate-lockfile', '--quiet'], { cwd: world.dir });
    await call('start_debugging', { program: 'app/src/bin/two.rs', breakpoints: ['two.rs:3'] });
    expect(await call('step_in')).toMatch(/^stopped \(step\) at two\.rs:4[\s\S]*list = \[1\]/);
    expect(readdirSync(world.dir)).toEqual(['Cargo.lock', 'Cargo.toml', 'app']);
  });
});

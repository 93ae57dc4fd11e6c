import { execFileSync } from 'node:child_process';
import { chmodSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { root } from './support/debuggers.ts';
import { createWorld, example, fixture, lineOf, processState } from './support/world.ts';

const at = (file, mark) => `${file}:${lineOf(fixture('node', file), `// ${mark}`)}`;
const headline = (reply) => reply.split('\n')[0];

async function inFixtures(options = {}) {
  const world = createWorld(options);
  world.copy(fixture('node'));
  return { world, ...(await world.agent()) };
}

test('the example shows its bug at a stop, with only Node on PATH', async () => {
  const world = createWorld();
  const { call } = await world.agent({ cwd: example('cart-js'), env: { PATH: world.dir } });
  await call('start_debugging', { program: '.', breakpoints: ['main.js@sum += due'] });
  const stop = await call('continue_execution');
  expect(stop).toContain('item = {sku: "mug", cents: 1999, discount: 10}');
  expect(stop).toContain('due = 0');
});

describe('breakpoints', () => {
  test('bind before an ES module or a CommonJS one runs', async () => {
    const { call } = await inFixtures();
    const breakpoints = [at('library.mjs', 'LOADING'), at('library.cjs', 'LOADING')];
    expect(headline(await call('start_debugging', { program: 'first-line.mjs', breakpoints }))).toContain(
      breakpoints[0],
    );
    expect(headline(await call('continue_execution'))).toContain(breakpoints[1]);
  });

  test('on functions catch the calls that a module makes as it loads', async () => {
    const { call } = await inFixtures();
    const first = await call('start_debugging', { program: 'first-line.mjs', breakpoints: ['double', 'triple'] });
    expect(first).toContain(`(top level) ${at('library.mjs', 'LOADING')}`);
    expect(await call('continue_execution')).toContain(`(top level) ${at('library.cjs', 'LOADING')}`);
  });

  test('hit on the very first statement, in a linked folder with an awkward name', async () => {
    const world = createWorld();
    world.write({ 'a b (ü) [1]#/tool': '#!/usr/bin/env node\nconsole.log("one");\nconsole.log("two");\n' });
    symlinkSync(join(world.dir, 'a b (ü) [1]#'), join(world.dir, 'link'));
    chmodSync(join(world.dir, 'link', 'tool'), 0o755);
    const { call } = await world.agent();
    const stop = await call('start_debugging', { program: 'link/tool', breakpoints: ['link/tool:2', 'link/tool:3'] });
    expect(stop).toMatch(/^stopped \(breakpoint 1\) .*tool:2/);
    expect(await call('continue_execution')).toMatch(/^stopped \(breakpoint 2\) .*tool:3/);
  });

  test('a condition may call what only reads, and can change nothing', async () => {
    const { call } = await inFixtures();
    await call('start_debugging', { program: 'first-line.mjs', stop_on_entry: true });
    await call('add_breakpoint', { location: 'triple', condition: '[2].includes(n)' });
    expect(await call('continue_execution')).toContain('n = 2');
    await call('remove_breakpoint', { all: true });
    await call('restart_session');
    await call('add_breakpoint', { location: 'triple', condition: 'n = 9' });
    const stop = await call('continue_execution');
    expect(stop).toContain("may change the program's state");
    expect(stop).toContain('n = 3');
  });
});

describe('TypeScript', () => {
  const tsc =
    (...flags) =>
    (folder) => {
      const args = ['--target', 'es2022', '--outDir', 'out', ...flags, 'main.ts'];
      execFileSync(join(root, 'node_modules', '.bin', 'tsc'), args, { cwd: folder });
      return 'out/main.js';
    };
  const tsx = (folder) => {
    symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'));
    return 'main.ts';
  };
  const place = (file, mark) => at(`typescript/${file}`, mark).replace('typescript/', '');

  test.each([
    ['tsc', 'commonjs', tsc('--module', 'commonjs', '--sourceMap')],
    ['tsc', 'module', tsc('--module', 'nodenext', '--inlineSourceMap')],
    ['tsx', 'commonjs', tsx],
    ['tsx', 'module', tsx],
  ])('from %s as %s is debugged in its own lines and names', async (_tool, type, prepare) => {
    const world = createWorld();
    world.copy(fixture('node', 'typescript'));
    const program = prepare(world.write({ 'package.json': JSON.stringify({ type }) }));
    const { call } = await world.agent();
    const breakpoints = [place('cart.ts', 'LOADING'), place('main.ts', 'CALL')];
    const first = await call('start_debugging', { program, breakpoints });
    expect(headline(first)).toContain(breakpoints[0]);
    expect(first).not.toMatch(/__|_exports|note:/);
    expect(await call('continue_execution')).toContain('cart = Cart {items: []}');
    expect(headline(await call('step_in'))).toContain(`add ${place('cart.ts', 'ADD')}`);
    expect(headline(await call('step_out'))).toContain(place('main.ts', 'NEXT'));
    expect(await call('evaluate_expression', { expression: 'total(cart)' })).toContain('= 1000');
    await call('add_breakpoint', { location: 'total' });
    expect(headline(await call('continue_execution'))).toContain(place('cart.ts', 'TOTAL'));
    const crash = await call('continue_execution');
    expect(headline(crash)).toContain(place('main.ts', 'THROW'));
    expect(crash).toContain('Error: too dear');
  });

  test.runIf(!process.features.typescript)('without tsx, the error says how to get it', async () => {
    const world = createWorld();
    world.copy(fixture('node', 'typescript'));
    const { error } = await world.agent({ env: { PATH: world.dir } });
    expect(await error('start_debugging', { program: 'main.ts' })).toMatch(/^adapter_missing: .*npm install -D tsx/);
  });

  test('a broken source map leaves the script to be debugged as it is', async () => {
    const world = createWorld();
    world.write({ 'main.js': 'let a = 1;\na++;\n//# sourceMappingURL=main.js.map\n', 'main.js.map': '{"version":' });
    const { call } = await world.agent();
    expect(await call('start_debugging', { program: 'main.js', breakpoints: ['main.js:2'] })).toContain('a = 1');
  });
});

describe('stepping', () => {
  test('follows a function across await and past exceptions that it handles', async () => {
    const { call } = await inFixtures();
    await call('start_debugging', { program: 'async.mjs', breakpoints: [at('async.mjs', 'WAIT')] });
    const resumed = await call('step_next');
    expect(headline(resumed)).toContain(at('async.mjs', 'PRICED'));
    expect(await call('get_stack_frames')).toMatch(/async checkout async.mjs:\d+/);
    expect(headline(await call('step_out'))).toContain(at('async.mjs', 'RISKY'));
    expect(headline(await call('step_next'))).toContain(at('async.mjs', 'CAUGHT'));
    expect(headline(await call('step_next'))).toContain(at('async.mjs', 'AFTER'));
  });

  test("steps over a require that is held for its breakpoints, and never into Node's own code", async () => {
    const { call } = await inFixtures();
    await call('start_debugging', {
      program: 'first-line.mjs',
      breakpoints: [at('first-line.mjs', 'REQUIRE'), 'nine'],
    });
    expect(headline(await call('step_next'))).toContain(at('first-line.mjs', 'PRINT'));
    const stops = [];
    for (let reply = await call('step_in'); reply.startsWith('stopped'); reply = await call('step_in')) {
      stops.push(/([\w-]+\.[cm]js):\d+/.exec(headline(reply))?.[1]);
    }
    expect([...new Set(stops)]).toEqual(['library.mjs', 'first-line.mjs', 'library.cjs']);
  });

  test.each(['step_next', 'step_out'])('%s from a finally block comes back to the caller', async (step) => {
    const world = createWorld();
    const lines = ['function f() {', 'try { return 1; } finally {', 'globalThis.done = true;', '}}', 'f();', 'f;'];
    world.write({ 'main.js': lines.join('\n') });
    const { call } = await world.agent();
    await call('start_debugging', { program: 'main.js', breakpoints: ['main.js:3'] });
    expect(headline(await call(step))).toContain('main.js:6');
  });

  test('enters the listener of an emitted event', async () => {
    const world = createWorld();
    world.write({ 'main.js': 'process.on("sale", (cents) => {\ncents++;\n});\nprocess.emit("sale", 5);\n' });
    const { call } = await world.agent();
    await call('start_debugging', { program: 'main.js', breakpoints: ['main.js:4'] });
    expect(await call('step_in')).toContain('cents = 5');
  });

  test('stops at a debugger statement', async () => {
    const world = createWorld();
    world.write({ 'main.js': 'const a = 1;\ndebugger;\n' });
    const { call } = await world.agent();
    expect(headline(await call('start_debugging', { program: 'main.js', timeout_ms: 60_000 }))).toMatch(
      /^stopped \(breakpoint\) .*main.js:2/,
    );
  });
});

describe.each(['crash.cjs', 'crash.mjs'])('exceptions under %s', (program) => {
  test.each([
    ['sync', 'uncaught exception', 'THROW', "reading 'name'", 'id = 7'],
    ['internal', 'uncaught exception', 'READ', 'ENOENT', 'path = "/no/such/file"'],
    ['reject', 'unhandled rejection', 'REJECT', 'RangeError: cannot charge 5', 'cents = 5'],
    ['plain', 'unhandled rejection', 'PLAIN', '"no stock"', 'reason = "no stock"'],
    ['awaited', 'unhandled rejection', 'AWAIT', 'ENOENT', undefined],
  ])("%s stops once, in the user's frame", async (kind, title, mark, message, local) => {
    const { call } = await inFixtures();
    const stop = await call('start_debugging', { program, args: [kind], timeout_ms: 60_000 });
    expect(headline(stop)).toMatch(new RegExp(`^stopped \\(${title}\\) .*${at('crash.cjs', mark)}`));
    expect(stop).toContain(message);
    if (local) expect(await call('evaluate_expression', { expression: local.split(' ')[0] })).toContain(local);
    expect(await call('continue_execution')).toMatch(/^exited \(code 1\)/);
  });

  test('a rejection that gets its handler in time does not stop', async () => {
    const { call } = await inFixtures();
    const end = await call('start_debugging', { program, args: ['handled'], timeout_ms: 60_000 });
    expect(end).toMatch(/^exited \(code 0\).*handled/s);
  });
});

test('a crash still stops after a storm of handled rejections', async () => {
  const world = createWorld();
  world.write({ 'main.js': 'for (let i = 0; i < 3000; i++) Promise.reject(i).catch(() => {});\nnull.x;\n' });
  const { call } = await world.agent();
  const stop = await call('start_debugging', { program: 'main.js', timeout_ms: 150_000 });
  expect(headline(stop)).toMatch(/^stopped \(uncaught exception\) .*main.js:2/);
});

describe('node:test', () => {
  test('runs the one test of that name, found from the folder', async () => {
    const { call } = await inFixtures();
    expect(await call('start_debugging', { program: '.', test: 'adds (small)', breakpoints: ['sum'] })).toContain(
      'b = 3',
    );
    expect(await call('continue_execution')).toMatch(/^exited \(code 0\).*pass 1\n/s);
  });

  test('stops on a failed assertion when asked, and refuses an unknown name', async () => {
    const { call, error } = await inFixtures();
    expect(await error('start_debugging', { program: '.', test: 'absent' })).toMatch(/^invalid_argument: no test file/);
    await call('start_debugging', { program: 'tests/sum.test.mjs', test: 'fails', breakpoints: ['sum'] });
    await call('add_breakpoint', { exception: 'caught' });
    expect(await call('continue_execution')).toContain('AssertionError');
    expect(await call('continue_execution')).toMatch(/^exited \(code 1\)/);
  });
});

describe('the process', () => {
  test("takes input, pauses when idle, and prints none of the inspector's lines", async () => {
    const { call } = await inFixtures();
    await call('start_debugging', { program: 'server.cjs', timeout_ms: 0 });
    await expect.poll(() => call('get_output')).toContain('ready');
    expect(await call('pause_execution')).toMatch(/^stopped \(pause\)/);
    await call('send_input', { text: 'tea\n', close: true });
    expect(await call('continue_execution')).toMatch(/^exited \(code 3\)/);
    const output = await call('get_output', { since: 0 });
    expect(output).toContain('ready\nserved 1 tea');
    expect(output).not.toMatch(/debugger|For help/i);
  });

  test.each([
    ['a busy loop', 'let turns = 0;\nconsole.log("ready");\nfor (;;) turns++;\n'],
    [
      'a frequent timer',
      'let turns = 0;\nconsole.log("ready");\nsetInterval(() => { for (let i = 0; i < 1e7; i++) turns++; });\n',
    ],
  ])("pauses %s in the program's own code", async (_kind, source) => {
    const world = createWorld();
    world.write({ 'main.js': source });
    const { call } = await world.agent();
    await call('start_debugging', { program: 'main.js', breakpoints: ['main.js:3'] });
    await call('remove_breakpoint', { all: true });
    await call('continue_execution', { timeout_ms: 200 });
    expect(await call('pause_execution')).toMatch(/^stopped \(pause\) .*main.js:3/);
  });

  test('a pause that is asked for during a synchronous call comes when that returns', async () => {
    const world = createWorld();
    const blocked = 'require("child_process").execSync("echo ready; head -n 1", { stdio: "inherit" });';
    world.write({ 'main.js': `${blocked}\nconsole.log("after");\n` });
    const { call } = await world.agent();
    await call('start_debugging', { program: 'main.js', timeout_ms: 0 });
    await expect.poll(() => call('get_output')).toContain('ready');
    expect(await call('pause_execution', { timeout_ms: 500 })).toMatch(/^running/);
    await call('send_input', { text: 'go\n' });
    expect(await call('get_status', { timeout_ms: 60_000 })).toMatch(/^stopped \(pause\) .*main.js/);
  });

  test("children and workers run freely with the caller's NODE_OPTIONS, and end with the session", async () => {
    const { call } = await inFixtures();
    const target = {
      program: 'family.cjs',
      env: ['NODE_OPTIONS=--no-warnings'],
      breakpoints: [at('family.cjs', 'DONE')],
    };
    const stop = await call('start_debugging', target);
    expect(stop).toContain('child ran\nchild ran\noptions --no-warnings []');
    expect(stop).toContain('worker thread');
    const sleeper = /= (\d+)/.exec(await call('evaluate_expression', { expression: 'sleeper.pid' }))[1];
    expect(processState(sleeper)).toBeDefined();
    await call('end_session');
    await expect.poll(() => processState(sleeper)).toBeUndefined();
  });

  test('a syntax error, a signal and a bad option each say what happened', async () => {
    const world = createWorld();
    world.write({ 'broken.js': 'const = 1;\n', 'killed.js': 'process.kill(process.pid, "SIGKILL");\n' });
    const { call, error } = await world.agent();
    const run = (program) => call('start_debugging', { program, timeout_ms: 60_000 });
    expect(await run('broken.js')).toMatch(/^exited \(code 1\).*SyntaxError/s);
    expect(await run('killed.js')).toMatch(/^exited .*SIGKILL/);
    const refused = await error('start_debugging', {
      program: 'killed.js',
      build_flags: ['--nope'],
      timeout_ms: 60_000,
    });
    expect(refused).toMatch(/^launch_failed: .*bad option: --nope/);
  });
});

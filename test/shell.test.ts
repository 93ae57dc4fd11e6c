import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { completeCommand, parseCommand, VERBS } from '../src/cli/verbs.ts';
import { parseArguments } from '../src/tools/arguments.ts';
import { findTool, TOOL_SETS } from '../src/tools/table.ts';
import { describeWith, GO } from './support/debuggers.ts';
import { createWorld, example } from './support/world.ts';

test.each([
  [
    'start ./app -b a.go:1 --break=f -- -b "x y"',
    'start_debugging',
    { program: './app', breakpoints: ['a.go:1', 'f'], args: ['-b', 'x y'] },
  ],
  ['attach [::1]:2345', 'start_debugging', { host: '::1', port: '2345' }],
  ['attach 42 --safe-mode', 'start_debugging', { process_id: '42', safe_mode: true }],
  ['break -3 if name == "a b"', 'add_breakpoint', { location: '-3', condition: 'name == "a b"' }],
  ['p m["k"] - 1 --frame 2', 'evaluate_expression', { expression: 'm["k"] - 1', frame_id: '2' }],
  ["print 'a + b'", 'evaluate_expression', { expression: 'a + b' }],
  ['set name = "x"', 'set_variable', { name: 'name', value: '"x"' }],
  ['clear 2', 'remove_breakpoint', { id: '2' }],
  ['get_stack_frames --all', 'get_stack_frames', { all: true }],
  ['call step_next {"count": 2}', 'step_next', { count: 2 }],
  [
    '{"tool": "create_debug_session", "args": {"session_id": "debug1"}}',
    'create_debug_session',
    { session_id: 'debug1' },
  ],
])('reads %s', (line, tool, args) => {
  expect(parseCommand(line)).toEqual({ tool, args });
});

test('every tool has a verb, and every example is a valid call', () => {
  expect(new Set(VERBS.map(({ tool }) => tool))).toEqual(new Set(TOOL_SETS.all.map(({ name }) => name)));
  for (const { example, tool } of VERBS.filter((verb) => verb.example)) {
    expect(
      () => parseArguments(findTool(tool), parseCommand(example).args, { max_expression_chars: 100 }),
      example,
    ).not.toThrow();
  }
});

test('verbs, flags and choices complete', () => {
  expect(['cont', 'next --un', 'locals --scope g', 'machine r'].map(completeCommand)).toEqual([
    ['continue'],
    ['next --until-true'],
    ['locals --scope globals'],
    ['machine registers'],
  ]);
});

test('help has examples, and a wrong command line exits with 2 and starts no daemon', async () => {
  const world = createWorld();
  expect(await world.shell(['--help'])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('dlv-mcp start ./cmd/app --break main.go:42'),
  });
  expect((await world.shell(['break', '--help'])).stdout).toMatch(/--if, --condition TEXT[^]*Example: /);
  for (const args of [
    ['fly'],
    ['next', '--fast'],
    ['next', '1', '2'],
    ['call', 'step_next', '{'],
    ['logs', '--all'],
    ['init', 'vim'],
    ['source', 'nowhere'],
  ]) {
    expect(await world.shell(args), args.join(' ')).toMatchObject({
      code: 2,
      stdout: '',
      stderr: expect.stringMatching(/^invalid_argument: /),
    });
  }
  expect(await world.shell(['source', '-'], { input: 'sessions\nfly\n' })).toMatchObject({
    code: 2,
    stdout: '',
    stderr: expect.stringContaining('-:2: no verb'),
  });
  expect(world.daemons()).toEqual([]);
});

describeWith(GO, 'the shell', () => {
  test('commands anywhere in one project share a session', async () => {
    const world = createWorld();
    const below = join(world.copy(example('cart')), 'docs');
    mkdirSync(below);
    expect((await world.shell(['start', '.', '--break', 'main.go:17', '--timeout-ms', '150000'])).stdout).toMatch(
      /^stopped \(breakpoint 1\)/,
    );
    expect((await world.shell(['next'], { cwd: below })).stdout).toContain('sum = 1000 (was 0)');
    expect(JSON.parse((await world.shell(['print', 'items[1].Cents', '--json'])).stdout).result.value).toBe('1999');
    expect(await world.shell(['print', 'nope'])).toMatchObject({
      code: 1,
      stdout: '',
      stderr: expect.stringMatching(/^evaluation_failed/),
    });
    expect(await world.shell(['next'], { cwd: world.base })).toMatchObject({
      code: 1,
      stderr: 'session_not_found: you have no session. `dlv-mcp start` starts one.\n',
    });
    const [id] = (await world.shell(['sessions'], { cwd: world.base })).stdout.split(' ');
    expect((await world.shell(['--session', id, 'bt'], { cwd: world.base })).stdout).toMatch(/^#0 main\.total /);
  });

  test('a script runs up to its first error', async () => {
    const world = createWorld();
    world.copy(example('cart'));
    world.write({
      script:
        '\ufeff# find the free mug\r\nstart . -b total --timeout-ms 150000\r\nbreak main.go:17 if due == 0\r\n\r\ncontinue\r\nprint item.SKU\r\nprint nope\r\nkill\r\n',
    });
    expect(await world.shell(['source', 'script'])).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/\$ print item\.SKU\nitem\.SKU = "mug"\n\$ print nope\n$/),
    });
  });

  test('doctor says what is ready', async () => {
    expect(await createWorld().shell(['doctor'])).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/ready +go: go1\.\S+, Delve 1\./),
    });
  });
});

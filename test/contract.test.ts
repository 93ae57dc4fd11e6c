// What has been released must keep working. The snapshots only ever grow: `RELEASE=1 npm test -- contract` adds to them.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { FLAG_ALIASES } from '../src/cli/verb-table.ts';
import { VERBS } from '../src/cli/verbs.ts';
import { DEFAULT_CONFIG } from '../src/config/config.ts';
import { ERROR_CODES } from '../src/errors.ts';
import { TOOL_SETS } from '../src/tools/table.ts';
import { describeWith, GO, root } from './support/debuggers.ts';
import { at, goFixtures } from './support/go.ts';
import { startService } from './support/service.ts';
import { createWorld, example } from './support/world.ts';

/** Checks that every released fact still holds, and gives those facts. */
function expectKept(name, facts) {
  const path = join(root, 'test', 'snapshots', name);
  const read = () => (existsSync(path) ? readFileSync(path, 'utf8').trim().split('\n') : []);
  const released = read();
  if (process.env.RELEASE) writeFileSync(path, `${[...new Set([...released, ...facts])].sort().join('\n')}\n`);
  expect(read().length).toBeGreaterThan(0);
  expect(
    released.filter((fact) => !facts.includes(fact)),
    'released, and now missing or changed',
  ).toEqual([]);
  return released;
}

/** `frame.line: number` for each leaf. */
function shapeOf(value, path) {
  if (Array.isArray(value)) return value.flatMap((item) => shapeOf(item, `${path}[]`));
  if (typeof value !== 'object' || value === null) return [`${path}: ${value === null ? 'null' : typeof value}`];
  return Object.entries(value).flatMap(([key, item]) => shapeOf(item, `${path}.${key}`));
}

test('tool schemas', async () => {
  const { tools } = await (await createWorld().agent()).client.listTools();
  const facts = tools.flatMap(({ name, inputSchema: { properties, required = [] } }) => [
    name,
    ...required.map((argument) => `${name} requires ${argument}`),
    ...Object.entries(properties).flatMap(([argument, { type, items, enum: choices = [] }]) => [
      `${name}.${argument}: ${items ? `${items.type}[]` : type}`,
      ...choices.map((choice) => `${name}.${argument} may be ${choice}`),
    ]),
  ]);
  const released = expectKept('released-tools.txt', facts);
  const newlyRequired = facts.filter(
    (fact) => fact.includes(' requires ') && released.includes(fact.split(' ')[0]) && !released.includes(fact),
  );
  expect(newlyRequired).toEqual([]);
});

test('commands, verbs, flags, error codes, tool sets and settings', async () => {
  const world = createWorld();
  const serverHelp = world.spawn(process.execPath, [join(root, 'dist', 'dlv-mcp-server.js'), '--help']);
  await expect.poll(serverHelp.output).toContain('--version');
  expectKept('released-names.txt', [
    ...Object.keys(JSON.parse(readFileSync(join(root, 'package.json'))).bin).map((name) => `command ${name}`),
    ...serverHelp
      .output()
      .match(/--[a-z-]+/g)
      .map((flag) => `server flag ${flag}`),
    ...VERBS.flatMap(({ names, tool, positionals = [] }) =>
      names.flatMap((name) => [
        `verb ${name} → ${tool}`,
        ...positionals.map((slot, index) => `verb ${name} ${index + 1} → ${slot}`),
      ]),
    ),
    ...Object.entries(FLAG_ALIASES).map(([flag, argument]) => `shell flag ${flag} → ${argument}`),
    ...ERROR_CODES.map((code) => `error ${code}`),
    ...['lean', 'classic'].flatMap((set) => TOOL_SETS[set].map(({ name }) => `set ${set} has ${name}`)),
    ...shapeOf(DEFAULT_CONFIG, 'config'),
  ]);
});

describeWith(GO, 'JSON results', () => {
  test('of every tool, from real sessions', async () => {
    const world = createWorld();
    const agent = await world.agent({ cwd: goFixtures, flags: ['--json'] });
    const [facts, called] = [[], new Set()];
    const call = async (tool, args = {}) => {
      const result = JSON.parse((await agent.raw(tool, { timeout_ms: 150_000, ...args })).text);
      // Every call that reports on a target gives the same type.
      facts.push(
        ...shapeOf(result, result.error ? 'failure' : result.status && tool !== 'end_session' ? 'report' : tool),
      );
      if (!result.error) called.add(tool);
      return result;
    };
    const cart = example('cart', 'main.go');
    await call('list_run_configurations', {
      working_dir: world.write({
        '.vscode/launch.json':
          '{"configurations": [{"name": "a", "type": "go", "request": "launch", "program": "."}], "compounds": [{"name": "b", "configurations": ["a"]}]}',
      }),
    });
    await call('list_run_configurations');
    await call('create_debug_session');
    await call('initialize_session');
    await call('launch_program', { program: cart });
    await call('set_breakpoints', { file: cart, lines: [17, 21] });
    await call('observe', { expressions: ['due', 'item.SKU'], location: `${cart}:17`, group: 'g', stack: true });
    await call('add_breakpoint', { location: 'total', condition: 'false', hit_condition: '2', log_message: 'x' });
    await call('configuration_done');
    for (const tool of [
      'step_next',
      'step_in',
      'list_breakpoints',
      'list_sessions',
      'get_stack_frames',
      'get_source',
      'get_status',
      'pause_execution',
    ])
      await call(tool);
    await call('get_variables', { depth: 1, count: 1 });
    await call('evaluate_expression', { expression: 'items', start: 1, count: 1 });
    await call('evaluate_expression', { expression: 'nope' });
    await call('set_variable', { name: 'sum', value: '1' });
    await call('inspect_machine', { what: 'registers' });
    await call('send_input', { text: 'x' });
    await call('remove_breakpoint', { id: 1 });
    await call('step_out');
    await call('continue_execution');
    await call('get_output');
    for (const view of ['summary', 'events', 'changes']) await call('query_observations', { view });
    await call('manage_observations', { action: 'list' });
    await call('restart_session');
    await call('end_session');
    await call('start_debugging', {
      program: 'hang',
      args: ['4', 'all'],
      breakpoints: ['nope', at('hang', 'settled')],
    });
    await call('get_threads');
    await call('end_session');
    await call('create_debug_session');
    await call('initialize_session');
    await call('attach_to_process', { process_id: (await startService(world)).pid });
    await call('end_session');
    await call('compare_runs', { program: 'crash', location: 'pick', args_b: ['nil'] });
    await call('profile', { program: 'hang', args: ['100'], kind: 'goroutine', seconds: 1, focus: 'worker' });
    expect(TOOL_SETS.all.map(({ name }) => name).filter((name) => !called.has(name))).toEqual([]);
    expectKept('released-results.txt', facts);
  });
});

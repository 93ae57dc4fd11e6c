import { describe, expect, test } from 'vitest';
import { holds } from '../src/observe/plain-condition.ts';
import { parsePlainCondition, unsafeToObserve } from '../src/safety/plain-paths.ts';
import { describeWith, GO } from './support/debuggers.ts';
import { at, goFixtures } from './support/go.ts';
import { ask, expectEvents, LANGUAGES, startRunning } from './support/observing.ts';
import { expectTicking, startService } from './support/service.ts';
import { createWorld, fixture } from './support/world.ts';

describe('what a point may read', () => {
  const expression = (text) => unsafeToObserve({ expressions: ['a', text] });
  const condition = (text) => unsafeToObserve({ expressions: ['a'], condition: text });

  test.each([
    'x',
    'a.b[0].c',
    'm["k(1)"]',
    "d['k'][i]",
    'p->next->id',
    '*p',
    'ns::v',
    't.0',
    'this.#n',
    'a?.b',
    'größe',
    'call.id',
    'new',
  ])('the path %s', (text) => expect(expression(text)).toBeUndefined());

  test.each([
    'f()',
    'len(a)',
    'a.b()',
    'a = 1',
    'a++',
    'a[i++]',
    'a[f()]',
    'a+b',
    '*(*int)(4096)',
    '*0x1000',
    '$rip',
    '`x`',
    'a\nb',
    'f`x`',
    'await[0]',
    'yield',
    '<-ch',
    'call f',
    'a;b',
    '',
  ])('not the expression %j', (text) => expect(expression(text)).toContain('only plain variable paths'));

  test.each([
    'ok',
    '!a.done',
    'n > 5 && (s == "f()" || x != -1.5)',
    'not a and b is not None',
    'n % 10 == 0',
    "a['k'] === 'v'",
  ])('the condition %s', (text) => expect(condition(text)).toBeUndefined());

  test.each([
    'f(x)',
    'f (x)',
    '(f)(x)',
    'a = 1',
    '(a := 1)',
    'a += 1',
    'a <<= 1',
    'a == f"{g()}"',
    'a == "\\"" + f()',
    'a => b',
    'new F',
    'delete a.b',
    'a, b',
    '(char)a',
    'x <-ch',
    'a >',
    'a < b < c',
    '(a',
    'a\n== b',
  ])('not the condition %j', (text) => expect(condition(text)).toContain('could run code'));
});

describe('how a condition is worked out', () => {
  const values = {
    n: '7',
    big: '9007199254740993',
    s: "'tea'",
    ok: 'False',
    p: 'nil',
    item: 'Item{…}',
    list: '[]int(nil)',
  };
  const work = (text) => holds(parsePlainCondition(text), async (path) => ({ value: values[path] }));

  test.each([
    ['n > 5 && s == "tea"', true],
    ['n % 2 == 0 || ok', false],
    ['not n == 7 or !ok and n != 7.0', false],
    ['(n == 7 || ok) && !(p != nil)', true],
    ['big == 9007199254740992', false],
    ['item is not None and list == nil and ok == false', true],
    ['p != nil && p.next > 1', false],
  ])('%s is %s', async (text, expected) => expect(await work(text)).toBe(expected));

  test.each(['item == 1', 's > 1', 'n % 0'])('%s is not guessed at', (text) =>
    expect(work(text)).rejects.toThrow('cannot apply'),
  );
});

for (const { name, needs, program } of LANGUAGES.filter(({ name }) => ['python', 'node', 'cpp'].includes(name))) {
  describeWith(needs, `safe mode in ${name}`, () => {
    test("plain-looking paths and comparisons run none of the program's code", async () => {
      const agent = await createWorld().agent({ cwd: fixture('observe', 'traps'), flags: ['--json'] });
      await startRunning(agent, { program, safe_mode: true });
      const location = `${program}@observed here`;
      const traps = ['trap.computed', 'trap[0]', 'table[7]'];
      await agent.call('observe', { location, expressions: traps });
      for (const path of [...traps, 'trap'])
        await agent.call('observe', { location, expressions: ['i'], condition: `${path} == 1` });
      const condition = 'i % 2 == 1 && trap.stored == 5';
      const { point } = await agent.json('observe', { location, expressions: ['i', 'table[1]'], condition });
      await expectEvents(agent, point.id);
      for (const { values } of (await ask(agent, { id: point.id, view: 'events' })).events)
        expect([values[0] % 2, values[1]]).toEqual([1, '2']);
      expect((await agent.json('get_output')).output).toBe('');
    });
  });
}

const ticks = { expressions: ['count'], location: at('service', '// ticks') };
const REFUSED = [
  ['pause_execution'],
  ['continue_execution'],
  ['step_next'],
  ['step_in'],
  ['step_out'],
  ['get_threads'],
  ['get_stack_frames'],
  ['get_variables'],
  ['restart_session'],
  ['configuration_done'],
  ['add_breakpoint', { location: 'tick' }],
  ['set_breakpoints', { file: 'service/main.go', lines: [10] }],
  ['set_variable', { name: 'count', value: '0' }],
  ['send_input', { text: 'x' }],
  ['inspect_machine', { what: 'memory', target: '0x400000' }],
  ['evaluate_expression', { expression: 'count', reveal: true }, 'reveal'],
  ['evaluate_expression', { expression: 'tick(1)', allow_calls: true }, 'function calls'],
  ['end_session', { kill: true }, 'kill'],
  ['observe', { ...ticks, expressions: ['tick(1)'] }, 'plain variable paths'],
  ['observe', { ...ticks, condition: 'tick(1)' }, 'could run code'],
];

async function expectRefusals(agent, refused, shared = {}) {
  for (const [tool, args = {}, rule = ''] of refused)
    expect(await agent.error(tool, { ...args, ...shared }), tool).toMatch(
      new RegExp(`^(.*code":")?blocked.*safe mode refuses.*${rule}`),
    );
}

describeWith(GO, 'safe mode', () => {
  test.each([
    ['the server, whatever a caller says', ['--safe-mode'], false],
    ['a session', [], true],
  ])('for %s, allows only observing', async (_, flags, safe_mode) => {
    const world = createWorld();
    const [service, agent] = [
      await startService(world),
      await world.agent({ cwd: goFixtures, flags: [...flags, '--json'] }),
    ];
    const attach = { process_id: service.pid, safe_mode, session_id: 's' };
    await expectRefusals(agent, [['start_debugging', { ...attach, breakpoints: ['tick'] }, 'no stops']]);
    await startRunning(agent, attach);
    await expectRefusals(agent, REFUSED);
    await expectRefusals(await world.agent({ name: 'other' }), REFUSED, { session_id: 'agent/s' });
    await agent.call('observe', { ...ticks, condition: 'count > 0', mode: 'all' });
    await expectEvents(agent, 1);
    expect((await ask(agent)).point.pause_budget_percent).toBe(5);
    await agent.call('end_session');
    await expectTicking(service);
  });

  test("a safe server launches nothing, and cannot reach through another client's session", async () => {
    const world = createWorld();
    const [safe, other] = [
      await world.agent({ cwd: goFixtures, flags: ['--safe-mode'] }),
      await world.agent({ cwd: goFixtures, name: 'other' }),
    ];
    await safe.call('create_debug_session');
    await safe.call('initialize_session');
    await expectRefusals(safe, [
      ['start_debugging', { program: 'service' }, 'launch'],
      ['launch_program', { program: 'service' }, 'launch'],
      ['attach_to_process', { process_id: 2 ** 30 }],
      ['compare_runs', { program: 'service', location: 'tick' }, 'launch'],
      ['profile', { program: 'service' }],
    ]);
    await startRunning(other, { program: 'service' });
    await other.call('observe', { ...ticks, expressions: ['count + 1'] });
    await other.call('manage_observations', { action: 'disable' });
    await expectRefusals(safe, [...REFUSED, ['end_session'], ['manage_observations', { action: 'enable', id: 1 }]], {
      session_id: 'other/service',
    });
  });

  test('a crash or a breakpoint in the code does not hold the program', async () => {
    const world = createWorld();
    world.write({
      'go.mod': 'module example.com/crash\n\ngo 1.21\n',
      'main.go': 'package main\n\nimport "runtime"\n\nfunc main() {\n\truntime.Breakpoint()\n\tpanic("boom")\n}\n',
    });
    const agent = await world.agent();
    await agent.call('start_debugging', { program: '.', safe_mode: true, timeout_ms: 0 });
    expect(await agent.call('get_status', { timeout_ms: 150_000 })).toMatch(
      /^exited \(code 2\)[^]*passed a stop \(panic: boom/,
    );
  });
});

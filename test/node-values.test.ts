import { expect, test } from 'vitest';
import { createWorld, fixture } from './support/world.ts';

async function stopped(options = {}) {
  const agent = await createWorld(options).agent({ cwd: fixture('node') });
  const stop = await agent.call('start_debugging', { program: 'values.cjs', breakpoints: ['values.cjs@// STOP'] });
  return {
    ...agent,
    stop,
    evaluate: (expression, more = {}) => agent.call('evaluate_expression', { expression, ...more }),
  };
}

test("previews read naturally, and run none of the program's code", async () => {
  const { stop, call } = await stopped();
  expect(stop.split('\n')).toEqual(
    expect.arrayContaining([
      'order = {id: 7, items: [{sku: "tea", cents: 1000}], "x-y": null}',
      'prices = Map(2) {"tea": 1000, 2: {a: 1}}',
      'tags = Set(2) {"a", "b"}',
      'failure = TypeError: bad input {code: "E_BAD"}',
      'when = Date(1970-01-01T00:00:00.000Z)',
      'text = Buffer(5) "hello"',
      'bytes = Buffer(2) <00 ff>',
      'account = Account {owner: "ann", #pin: 1234}',
      'lazy = {total: [Getter]}',
      'spied = Proxy {a: 1}',
      'done = Promise {<fulfilled> 5}',
      'odd = [-0, NaN, 10n, undefined, <empty>, Symbol(s), /a+/g, [Function bump], [class Account]]',
      'ring = {name: "ring", self: {name: "ring", self: {name: "ring", self: {…}}}}',
      'unset = undefined',
    ]),
  );
  expect(stop).not.toContain('hunter2');
  expect(await call('get_variables', { scope: 'globals' })).toContain('calls = 0');
});

test('a variable whose declaration has not run has no value', async () => {
  const { stop, error } = await stopped();
  expect(stop).not.toMatch(/^later =/m);
  expect(await error('evaluate_expression', { expression: 'later' })).toMatch(/^evaluation_failed/);
});

test('huge arrays, strings and objects are paged', async () => {
  const { evaluate } = await stopped();
  expect(await evaluate('many', { start: 999_998 })).toMatch(/len 1000000.*999998, 999999/s);
  expect(await evaluate('long', { count: 3 })).toMatch(/"xxx"….*start=3/s);
  expect(await evaluate('long', { start: 20_000_000 })).toMatch(/"the end"(?!…)/);
  const page = await evaluate('({ ...many.slice(0, 5000) })', { start: 4000, count: 2, allow_calls: true });
  expect(page).toMatch(/4001.*start=4002/s);
});

test('an expression changes nothing unless calls are allowed, and cannot run for ever', async () => {
  const { evaluate, error } = await stopped({ config: { call_timeout_s: 2 } });
  expect(await evaluate('order.items.map((item) => item.sku)')).toContain('"tea"');
  for (const expression of ['bump()', 'count = 2', 'lazy.total', 'order.items.pop()']) {
    expect(await error('evaluate_expression', { expression })).toMatch(/^evaluation_failed: .*allow_calls/);
  }
  expect(await evaluate('bump()', { allow_calls: true })).toContain('= 1');
  expect(await error('evaluate_expression', { expression: 'spin()', allow_calls: true })).toMatch(/^timeout/);
  expect(await evaluate('count')).toContain('= 1');
});

test('a variable that is set is seen by the program, and one that cannot be set says so', async () => {
  const { call, error } = await stopped();
  await call('set_variable', { name: 'count', value: 'order.id + 1' });
  expect(await call('get_variables')).toContain('count = 8');
  expect(await error('set_variable', { name: 'frozen.a', value: '2' })).toContain('did not take the new value');
  expect(await error('set_variable', { name: 'nowhere', value: '2' })).toContain('not defined');
  expect(await error('set_variable', { name: 'count', value: 'bump()' })).toMatch(/^evaluation_failed/);
  expect(await call('continue_execution')).toContain('count 8 calls 0');
});

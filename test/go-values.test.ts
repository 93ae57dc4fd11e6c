import { expect, test } from 'vitest';
import { formatDuration } from '../src/adapters/go/preview.ts';
import { describeWith, GO } from './support/debuggers.ts';
import { at, frameId, goAgent } from './support/go.ts';
import { createWorld, example } from './support/world.ts';

async function stopped(options) {
  const agent = await goAgent(options);
  const report = await agent.start('values', { breakpoints: [at('values', 'all set'), at('values', 'in inner')] });
  return { ...agent, report, show: (expression, more) => agent.call('evaluate_expression', { expression, ...more }) };
}

describeWith(GO, 'Go values', () => {
  test('read naturally, and page however large they are', async () => {
    const { report, show, call } = await stopped();
    expect(report.split('\n')).toEqual(
      expect.arrayContaining([
        'ring = &Node{Name: "a", Next: &{Name: "b", Next: <cycle>}}',
        'wrapped = error("saving: disk full")',
        'typedNil = (*Failure)(nil)',
        'none = nil',
        'wide = int64(1152921504606846976)',
        'when = 2024-02-29T12:30:00Z',
        'wait = 1m30.5s',
        'text = []byte("hello, bytes of some length")',
        'blob = []byte(hex "000102ff")',
        'broken = "a\\xffb"',
        'colour = Green (1)',
        'queue = chan int (len 1, cap 4)',
        'nothing = []int(nil)',
      ]),
    );
    expect(report.length).toBeLessThan(2000);
    expect(await show('numbers', { start: 999_998 })).toBe(
      'numbers = []int (len 1000000)\n  [999998..999999] 2999994, 2999997',
    );
    expect(await show('numbers[5:200]', { start: 100, count: 2 })).toContain(
      '[100..101] 315, 318\n  … 93 more: start=102',
    );
    const entries = [...(await show('table', { start: 999_997 })).matchAll(/\[(\d+)\] = (\d+)/g)];
    expect(entries.map(([, key, value]) => value - key)).toEqual([1, 1, 1]);
    expect(await show('long', { start: 2 ** 20 - 8 })).toBe('long = …"xthe end" (len 1048576)');
    expect(await show('long[len(long)-7:]')).toContain('"the end"');
    expect(await show('accents', { count: 5 })).toBe('accents = "éé"… (len 6000)\n  … 5996 more: start=4');
    expect(await show('ring', { depth: 20 })).toBe(
      'ring = *Node\n  Name = "a"\n  Next = *Node\n    Name = "b"\n    Next = <cycle>',
    );
    expect(await call('get_variables', { scope: 'globals' })).toBe('version = "1.2.3"\nserved = 7');
    expect(await show('numbers', { count: 60_000 })).toMatch(/, 5997\n {2}… 998000 more: start=2000$/);
  });

  test('are set in the frame that was named, strings included', async () => {
    const { call, show } = await stopped();
    const frame_id = frameId(await call('continue_execution'), 'main.main');
    expect(await call('set_variable', { name: 'n', value: '9', frame_id })).toBe('n = 9 (was 5)');
    expect(await call('set_variable', { name: 'name', value: '"changed"', frame_id })).toBe(
      'name = "changed" (was "outer")',
    );
    expect([await show('n'), await show('name')]).toEqual(['n = 5', 'name = "inner"']);
    expect(await call('continue_execution')).toContain('inner 5\nafter changed 9');
  });

  test('say so when they are set but the program will go on with a copy in a register', async () => {
    const agent = await createWorld().agent({ cwd: example('cart') });
    await agent.call('start_debugging', { program: '.', breakpoints: ['main.go:17'] });
    expect(await agent.call('set_variable', { name: 'sum', value: '1' })).toBe('sum = 1 (was 0)');
    const warned = (await agent.call('set_variable', { name: 'due', value: '5' })).includes('in a register');
    // Which of the two happens is up to the compiler; the warning must match it.
    expect(await agent.call('step_next')).toContain(warned ? 'sum = 1001' : 'sum = 6');
  });

  test('come from calls only when allowed, past breakpoints, and within a deadline', async () => {
    const { call, show, error } = await stopped({ config: { call_timeout_s: 3 } });
    await call('add_breakpoint', { location: 'double' });
    expect(await show('double(4)', { allow_calls: true })).toBe('double(4) = 8');
    expect(await show('divide(4, 2)', { allow_calls: true })).toBe('divide(4, 2) = (2, nil)');
    expect(await error('evaluate_expression', { expression: 'divide(1, 0)', allow_calls: true })).toMatch(
      /panicked: .*divide by zero/,
    );
    expect(await error('evaluate_expression', { expression: 'forever()', allow_calls: true })).toMatch(
      /^timeout: forever\(\) did not return within 3 s/,
    );
    expect(await call('get_threads')).toContain('main.forever');
  });

  test('can be seen at the level of the machine', async () => {
    const { call } = await stopped();
    expect(await call('inspect_machine', { what: 'memory', target: 'text', count: 5 })).toMatch(
      /^0x\w+ {2}68 65 6c 6c 6f +hello$/,
    );
    expect(await call('inspect_machine', { what: 'registers' })).toMatch(/^(Rip|PC) = 0x\w+/);
    expect(await call('inspect_machine', { what: 'disassembly' })).toMatch(
      /^main\.main\n[^]*\n> 0x[^]*CALL \$?main\.inner/,
    );
    expect(await call('inspect_machine', { what: 'disassembly', target: 'main.double' })).toMatch(
      /^main\.double\n[^]*RET/,
    );
    expect(await call('inspect_machine', { what: 'binary' })).toMatch(
      /^go1\.[^]*module: example\.com\/fixtures.*\nstripped: no\noptimised: no\ntrimmed paths: no/,
    );
  });
});

test('durations read as Go prints them', () => {
  const samples = [0n, 999n, 1500n, 100_000_000n, 10_000_000_000n, 3_600_000_000_000n, -61_000_000_001n];
  expect(samples.map(formatDuration)).toEqual(['0s', '999ns', '1.5µs', '100ms', '10s', '1h0m0s', '-1m1.000000001s']);
});

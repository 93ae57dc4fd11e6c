import { join } from 'node:path';
import { expect, test } from 'vitest';
import { summariseThreads } from '../src/debug/threads.ts';
import { describeWith, GO, goBuild } from './support/debuggers.ts';
import { at, goAgent } from './support/go.ts';
import { fixture } from './support/world.ts';

const waits = (text) => at('hang', text).replace('hang/', '');

describeWith(GO, 'hangs and leaks', () => {
  test('two deadlocked goroutines show among 10,000, with what they wait on', async () => {
    const { start, call } = await goAgent();
    await start('hang', { args: ['10000'], stop_on_entry: true });
    const ledger = /0x0*(\w+)/.exec(await call('inspect_machine', { what: 'memory', target: '&ledger' }))[1];
    await call('continue_execution', { timeout_ms: 0 });
    await expect.poll(() => call('get_output')).toContain('settled');
    await expect.poll(() => call('get_threads')).not.toContain('runnable');
    const threads = await call('get_threads');
    expect(threads).toContain(`1× mutex on 0x${ledger} at main.transfer ${waits('transfer waits')}`);
    expect(threads).toMatch(
      new RegExp(`1× mutex on 0x\\w+ at main.audit ${waits('audit waits')} · id \\d+ · created ${waits('go audit')}`),
    );
    expect(threads).toMatch(/5000× mutex on 0x\w+ at main\.queuer/);
    expect(threads).toMatch(/5000× chan receive on 0x\w+ at main\.worker/);
    expect(Buffer.byteLength(threads)).toBeLessThan(2000);
    expect(await call('get_status')).toMatch(/^running/);
    expect((await call('get_threads', { filter: 'chan' })).split('\n')).toEqual([
      expect.anything(),
      expect.stringContaining('main.worker'),
    ]);
    await call('pause_execution');
    expect(await call('evaluate_expression', { expression: 'gate' })).toBe('gate = sync.Mutex(locked, 5000 waiting)');
    const thread_id = /main\.audit .* id (\d+)/.exec(threads)[1];
    expect(await call('get_stack_frames', { thread_id })).toContain(`main.audit ${at('hang', 'audit waits')}`);
  });

  test('an optimised binary, whose locks are inlined, gives the same lines', async () => {
    const { world, call } = await goAgent();
    const program = goBuild(fixture('go', 'hang'), join(world.base, 'hang'), []);
    const report = await call('start_debugging', { program, args: ['4', 'all'], timeout_ms: 150_000 });
    for (const text of ['transfer waits', 'audit waits'])
      expect(report).toMatch(new RegExp(`1× mutex .* ${waits(text)}`));
  });

  test("Go's own deadlock stop gives the same picture", async () => {
    const report = await (await goAgent()).start('hang', { args: ['4', 'all'] });
    expect(report).toMatch(/^stopped \(fatal error\) at main\.main .*\nfatal error: all goroutines are asleep/);
    for (const text of ['transfer waits', 'audit waits'])
      expect(report).toMatch(new RegExp(`1× mutex .* ${waits(text)}`));
    expect(report).toContain('never = sync.WaitGroup(count 1, 1 waiting)');
    expect(report).toMatch(new RegExp(`1× wait group .* ${waits('main waits')}`));
  });

  test('growth_ms puts the leak first', async () => {
    const { start, call } = await goAgent();
    await start('leak', { breakpoints: ['leak'] });
    await call('remove_breakpoint', { all: true });
    await call('continue_execution', { timeout_ms: 0 });
    expect((await call('get_threads', { growth_ms: 500 })).split('\n')[1]).toMatch(
      /^\d+× \(\+\d+\) chan send .*at main\.leak main\.go:9/,
    );
  });

  test('a race report is summarised with both accesses', async () => {
    const report = await (await goAgent()).start('race', { build_flags: ['-race'] });
    const [read, write] = ['// reads', '// writes'].map((text) => at('race', text).replace('race/', ''));
    expect(report).toMatch(/^exited \(code 66\)/);
    const summary = /^data race: .*/m.exec(report)[0];
    expect(summary).toContain(`read at main.main ${read} by main goroutine`);
    expect(summary).toContain(`write at main.bump ${write} by goroutine`);
  });
});

test('among hundreds of groups, the rare and the largest are kept', () => {
  const group = (count, state, line) => ({ count, ids: [line], state, at: { function: 'f', line }, system: false });
  const crowd = Array.from({ length: 300 }, (_, index) => group(1 + index * 10, 'sleep', index));
  const { groups, groups_omitted } = summariseThreads([...crowd, group(1, 'mutex', 999)], 'goroutine');
  expect([groups[0].at.line, groups.at(-1).count, groups.length + groups_omitted]).toEqual([999, 2991, 301]);
});

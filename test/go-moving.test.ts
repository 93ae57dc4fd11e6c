import { expect, test } from 'vitest';
import { describeWith, GO } from './support/debuggers.ts';
import { at, frameId, goAgent } from './support/go.ts';
import { createWorld, example } from './support/world.ts';

const line = (text) => at('flow', text).replace('flow/', '');

describeWith(GO, 'moving a Go program', () => {
  test('stop_on_entry stops in main.main, and until leaves no breakpoint behind', async () => {
    const { start, call } = await goAgent();
    expect(await start('flow', { args: ['loop'], stop_on_entry: true })).toMatch(/^stopped \(entry\) at main\.main /);
    expect(await call('continue_execution', { until: 'main.go@// squares' })).toContain(
      `stopped (until) at main.loop ${at('flow', 'squares')}`,
    );
    expect(await call('continue_execution')).toMatch(/^exited \(code 0\).*\noutput:\n1\n4\n/);
  });

  test('count and until_true run in the server, and say when the bound came first', async () => {
    const { start, call } = await goAgent();
    await start('flow', { args: ['loop'], breakpoints: [at('flow', 'calls Add')] });
    await call('remove_breakpoint', { all: true });
    expect(await call('step_next', { count: 4 })).toMatch(
      new RegExp(`^stopped \\(step\\) at ${line('calls Add')}\\n[^]*i = 2 \\(was 1\\)`),
    );
    expect(await call('step_next', { until_true: 'last == 25' })).toContain('last == 25 is true after 14 steps');
    expect(await call('step_next', { until_true: 'i > 99', count: 3 })).toContain(
      'i > 99 is still not true after 3 steps',
    );
  });

  test('stepping in and out shows return values, and stepping off the end of main exits', async () => {
    const { start, call } = await goAgent();
    await start('flow', { args: ['loop'], breakpoints: [at('flow', 'calls split')] });
    expect(await call('step_in')).toMatch(/at main\.split [^]*n = 55/);
    expect(await call('step_out')).toContain('returned 27, nil');
    expect(await call('step_next', { count: 50 })).toMatch(/^exited \(code 0\)/);
  });

  test('a step that a breakpoint interrupts is forgotten, and one that a log message interrupts is finished', async () => {
    const { start, call } = await goAgent();
    await start('flow', { args: ['loop'], breakpoints: [at('flow', 'calls Add'), at('flow', '// adds')] });
    expect(await call('step_next')).toMatch(/^stopped \(breakpoint 2\)/);
    expect(await call('continue_execution')).toMatch(/^stopped \(breakpoint 1\)[^]*i = 2/);
    await call('step_next');
    expect(await call('step_next')).toMatch(/^stopped \(step\) at main\.go/);
    await call('remove_breakpoint', { id: 2 });
    await call('add_breakpoint', { location: at('flow', '// adds'), log_message: '{cents}% {{x}}' });
    await call('continue_execution');
    expect(await call('step_next')).toMatch(new RegExp(`^stopped \\(step\\) at ${line('squares')}[^]*\\] 3% \\{x\\}$`));
  });

  test('a step over a long sleep is `running`; status, pause and end do not queue behind it', async () => {
    const { world, start, call, error } = await goAgent();
    await start('flow', { args: ['nap'], breakpoints: [at('flow', 'naps')] });
    expect(await call('step_next', { timeout_ms: 50 })).toMatch(/^running/);
    expect(await error('step_next')).toMatch(/^wrong_state: .*pause_execution/);
    const waiting = call('continue_execution', { timeout_ms: 150_000 });
    expect(await call('get_status')).toMatch(/^running/);
    expect(await error('get_variables')).toMatch(/^wrong_state/);
    expect(await error('step_next', { timeout_ms: 10 })).toMatch(/^timeout: an earlier call/);
    expect(await call('pause_execution')).toContain(`stopped (pause) at main.nap ${at('flow', 'naps')}`);
    expect(await waiting).toMatch(/^stopped \(pause\)/);
    expect(await call('pause_execution')).toMatch(/^stopped \(pause\)/);
    const cutShort = call('continue_execution', { timeout_ms: 150_000 });
    await expect.poll(() => call('get_status')).toMatch(/^running/);
    await call('end_session');
    expect(await cutShort).toMatch(/^ended/);
    expect(world.targets().filter(({ argv }) => argv.includes('nap'))).toEqual([]);
  });

  test("a step after a pause is taken from the user's frame, and a halt for get_threads does not lose a step", async () => {
    const { start, call } = await goAgent();
    await start('flow', { args: ['doze'], breakpoints: [at('flow', 'dozes')] });
    await call('remove_breakpoint', { all: true });
    await call('step_next', { timeout_ms: 0 });
    await call('get_threads');
    expect(await call('get_status', { timeout_ms: 60_000 })).toContain(
      `stopped (step) at main.doze ${at('flow', '// counts')}`,
    );
    await call('continue_execution', { timeout_ms: 100 });
    await call('pause_execution');
    expect(await call('step_next')).toMatch(/^stopped \(step\) at main\.go:\d+\n> /);
  });

  test('calls sent together are served in order', async () => {
    const { start, call } = await goAgent();
    await start('flow', { args: ['loop'], breakpoints: [at('flow', 'calls Add')] });
    const replies = await Promise.all([call('step_next'), call('step_next'), call('step_next')]);
    expect(replies.map((reply) => /:(\d+)/.exec(reply)[1])).toEqual(
      ['squares', '// prints', 'i <= 10'].map((text) => line(text).split(':')[1]),
    );
  });

  test('conditions and hit counts, alone and sharing a line', async () => {
    const { start, call } = await goAgent();
    const location = at('flow', 'squares');
    await start('flow', { args: ['loop'], stop_on_entry: true });
    await call('add_breakpoint', { location, condition: 'i%2 == 0', hit_condition: '2' });
    expect(await call('continue_execution')).toContain('\ni = 4');
    await call('add_breakpoint', { location, hit_condition: '%3' });
    expect(await call('continue_execution')).toMatch(/^stopped \(breakpoint 2\)[^]*\ni = 7/);
    await call('remove_breakpoint', { location });
    await call('add_breakpoint', { location, condition: 'nope > 1' });
    expect(await call('continue_execution')).toMatch(
      /^stopped \(breakpoint 3\).*\nits condition failed: .*nope[^]*\ni = 8/,
    );
  });

  test('no hit is lost when goroutines reach a line together', async () => {
    const { start, call } = await goAgent();
    await start('flow', { args: ['crowd'], stop_on_entry: true });
    await call('add_breakpoint', { location: at('flow', '// works'), log_message: '{worker}/{round}' });
    await call('continue_execution', { timeout_ms: 150_000 });
    expect(new Set((await call('get_output', { since: 0 })).match(/\d+\/\d+/g)).size).toBe(200);
    expect(await call('list_breakpoints')).toContain('200 hits');
  });

  test('a breakpoint added while a call waits is what ends that wait', async () => {
    const { start, call } = await goAgent();
    await start('service', { stop_on_entry: true });
    const waiting = call('continue_execution', { timeout_ms: 150_000 });
    await expect.poll(() => call('get_output')).toContain('tick 1');
    await call('add_breakpoint', { location: 'tick' });
    expect(await waiting).toMatch(/^stopped \(breakpoint 1\) at main\.tick/);
  });

  test('every form of location', async () => {
    const { start, call, error } = await goAgent();
    await start('flow', { args: ['loop'], breakpoints: [at('flow', 'squares')] });
    const lands = async (location) => (await call('add_breakpoint', { location })).match(/main\.go:\d+/g);
    for (const location of [
      '(*Cart).Add:1',
      'main.Cart.Add:1',
      'main.go@c.Total +=',
      './flow/main.go:14',
      'go/flow/main.go:14',
    ]) {
      expect(await lands(location), location).toEqual([line('// adds')]);
    }
    expect(await lands('+1')).toEqual([line('// prints')]);
    expect(await lands('-1')).toEqual([line('calls Add')]);
    expect(await lands('Largest')).toEqual([line('func Largest')]);
    expect((await lands('/\\.Add$/')).sort()).toEqual([line('Cart) Add'), line('Basket) Add')]);
    expect(await error('add_breakpoint', { location: 'Add' })).toContain(
      'ambiguous: main.(*Cart).Add, main.Basket.Add',
    );
    expect(await error('add_breakpoint', { location: 'crash/main.go:11' })).toMatch(
      /^invalid_location: crash\/main\.go is not part of the program/,
    );
    expect(await call('get_source', { location: 'split', lines: 2 })).toContain('half := n / 2');
  });

  test("a watchpoint follows a pointer into its caller's frame, and says when its variable has gone", async () => {
    const { start, call, error } = await goAgent();
    await start('flow', { args: ['loop'], breakpoints: [at('flow', '// adds')] });
    await call('remove_breakpoint', { all: true });
    await call('add_breakpoint', { watch: 'c.Total' });
    expect(await call('continue_execution')).toContain('c.Total = 1 (was 0)');
    expect(await call('continue_execution')).toContain('c.Total = 3 (was 1)');
    await call('remove_breakpoint', { id: 2 });
    await call('add_breakpoint', { watch: 'cents' });
    expect(await call('continue_execution', { until: 'split' })).toContain('cents went out of scope');
    await call('step_out');
    expect(await error('add_breakpoint', { watch: 'os.Args' })).toMatch(/^unsupported: cannot watch/);
  });

  test('a write by the very instruction under a breakpoint is seen at once', async () => {
    const { call } = await createWorld().agent({ cwd: example('cart') });
    await call('start_debugging', { program: '.', breakpoints: ['main.go@sum += due'] });
    await call('add_breakpoint', { watch: 'sum' });
    expect(await call('continue_execution')).toMatch(/^stopped \(watch 2\).*\nsum = 1000 \(was 0\)/);
    expect(await call('continue_execution')).toMatch(/^stopped \(breakpoint 1\)[^]*\nitem = .*"mug"/);
    expect(await call('continue_execution')).toMatch(/^stopped \(breakpoint 1\)[^]*\nitem = .*"tray"/);
    expect(await call('continue_execution')).toContain('sum = 1500 (was 1000)');
  });

  test.each([
    ['continuing', [['remove_breakpoint', { id: 1 }]], 'continue_execution'],
    ['stepping', [], 'step_next'],
    [
      'a false condition',
      [
        ['remove_breakpoint', { id: 1 }],
        ['add_breakpoint', { location: '+0', condition: 'due < 0' }],
      ],
      'continue_execution',
    ],
  ])('%s off a watched write sees each change and leaves the program intact', async (_, changes, move) => {
    const { call } = await createWorld().agent({ cwd: example('cart') });
    await call('start_debugging', { program: '.', breakpoints: ['main.go@sum += due', 'main.go@rate := 100'] });
    await call('continue_execution');
    for (const [tool, args] of changes) await call(tool, args);
    await call('add_breakpoint', { watch: 'sum' });
    let replies = '';
    for (let moves = 0; moves < 40 && !replies.includes('exited'); moves++) replies += await call(move);
    expect([...replies.matchAll(/\(watch.*\n(sum = .*)/g)].map(([, change]) => change)).toEqual([
      'sum = 1000 (was 0)',
      'sum = 1500 (was 1000)',
    ]);
    expect(replies).toMatch(/total: 1500 cents/);
  });

  test('a deep stack pages, and a selected frame stays selected', async () => {
    const { start, call } = await goAgent();
    expect(await start('flow', { args: ['deep'], breakpoints: [at('flow', 'bottom')] })).toContain('more callers');
    const page = await call('get_stack_frames', { start: 150, count: 1 });
    expect(page).toMatch(/^#150 main\.recurse .*\n… more: start=151$/);
    expect(await call('get_status', { frame_id: frameId(page, '#150') })).toContain('depth = 150');
    expect(await call('evaluate_expression', { expression: 'depth' })).toBe('depth = 150');
  });

  test('input, environment, arguments and the working directory reach the program as they are', async () => {
    const { world, start, call, error } = await goAgent();
    const args = ['where', 'a b', '$HOME', '--', '; exit'];
    expect(await start('flow', { args, env: { COLOUR: 'a=é' }, working_dir: world.dir })).toContain(
      `dir=${world.dir} colour=a=é args=["a b" "$HOME" "--" "; exit"]`,
    );
    await start('flow', { args: ['echo'], stop_on_entry: true });
    await call('send_input', { text: 'one' });
    await call('continue_execution', { timeout_ms: 0 });
    await expect.poll(() => call('get_output', { filter: 'GOT' })).toContain('got one');
    await expect.poll(() => call('get_status')).toMatch(/^running \(waiting for input: send_input\)/);
    await call('send_input', { text: 'twö', close: true });
    expect(await call('get_status', { timeout_ms: 60_000 })).toContain('got twö\nend of input');
    expect(await error('send_input', { text: 'late' })).toMatch(/^wrong_state/);
  });

  test('terminal escapes in output never reach a reply', async () => {
    const { start } = await goAgent();
    expect(await start('flow', { args: ['escapes'] })).toMatch(/\nred bell\\x07$/);
  });
});

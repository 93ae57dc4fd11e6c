import stringWidth from 'string-width';
import { expect, test } from 'vitest';
import { openConsole, TMUX } from './support/console.ts';
import { describeWith, GO } from './support/debuggers.ts';
import { without } from './support/tmux.ts';
import { createWorld, example, fixture, lineOf } from './support/world.ts';

const inCart = (text) => lineOf(example('cart', 'main.go'), text);
const LARGE = { columns: 200, rows: 50 };

/** An agent stopped in the program, and a console with that session open. */
async function watch(source, start, size = LARGE) {
  const world = createWorld();
  if (typeof source === 'string') world.copy(source);
  else world.write(source);
  const agent = await world.agent();
  await agent.call('start_debugging', { program: '.', session_id: 'app', ...start });
  const terminal = await openConsole(world, size);
  terminal.press('Enter');
  await terminal.sees('agent/app', /▶ ?\d+ /);
  return { world, agent, terminal };
}

const watchCart = (size) => watch(example('cart'), { breakpoints: ['main.go@sum += due'] }, size);
const watchTicker = (size) => watch(fixture('console'), { breakpoints: ['main.go@= tick //'] }, size);

describeWith({ ...TMUX, ...GO }, 'the debugger view', () => {
  test('one key starts the example, and single keys debug it to its end at 80x24', async () => {
    const terminal = await openConsole(createWorld());
    terminal.press('e');
    await terminal.sees(`●▶${inCart('sum += due')}`, 'due = 1000', /▶ main.total.*\n.*main.main/, '▶ 1 running');
    terminal.press('c');
    await terminal.sees('* due = 0 (was 1000)', '* rate = 90 (was 100)', /▸ items = (?!.*changed)/);
    terminal.enter('erate * 2');
    await terminal.sees(/rate \* 2 = 180 .*\n.*items/);
    terminal.enter('enope');
    await terminal.sees(/nope: could not find symbol/);
    terminal.press('b');
    await terminal.sees(`│  ▶${inCart('sum += due')}`);
    terminal.press('n', 'n', 'n');
    await terminal.sees(`▶${inCart('due := item')}`, 'rate * 2 = 200');
    terminal.press('o');
    await terminal.sees(`▶${inCart('cents := total')}`, '▶ main.main');
    terminal.press('c');
    await terminal.sees('exited (code 0)', 'total: 1500 cents', 'at the last stop');
    terminal.press('n');
    await terminal.sees('That needs a stopped session, and this one is exited.');
    terminal.enter('fmain.go@return sum');
    await terminal.sees(`${inCart('return sum')}/30`);
    terminal.press('b');
    await terminal.sees(`○ ${inCart('return sum')}`);
    terminal.press('r', 'y');
    await terminal.sees(`●▶${inCart('return sum')}`, /sum = 1500 (?!\()/);
  });

  test("a hold stops the agent's moves but not its reads, and it is told what the person did", async () => {
    const { world, agent, terminal } = await watchCart();
    await agent.call('continue_execution');
    await terminal.sees('due = 0 (was 1000)', /agent +continue_execution +stopped at main.go:\d+ .* [\d.]+ m?s/);
    terminal.press('h');
    await terminal.sees('held by you');
    expect(await agent.error('step_next')).toMatch(/^held_by_user/);
    expect(await agent.call('evaluate_expression', { expression: 'rate' })).toBe('rate = 90');
    expect((await world.shell(['sessions'])).stdout).toContain('held by a person');
    terminal.press('2', 'G');
    terminal.enter('=1799');
    await terminal.sees('* due = 1799 (was 0)');
    terminal.press('n');
    await terminal.sees('stopped (step)');
    terminal.press('h');
    await terminal.sees(without('held by you'));
    expect(await agent.call('get_status')).toMatch(/a person ran set_variable.*1799.*\n.*a person ran step_next/);

    terminal.press('h');
    await terminal.sees('held by you');
    terminal.press('q');
    await expect.poll(() => agent.call('list_sessions')).not.toContain('held');
    await agent.call('end_session');
  });

  test('watching leaves no calls in the history, and the view closes with its session', async () => {
    const { world, agent, terminal } = await watchCart();
    terminal.press('3', 'j', 'Enter');
    await terminal.sees('▶ main.main', without('due = 1000'), `▶${inCart('cents := total')}`);
    const calls = await (await world.control()).request('history', { after: 0 });
    expect(calls.map(({ tool }) => tool)).toEqual(['start_debugging']);
    expect(await agent.call('evaluate_expression', { expression: 'due' })).toBe('due = 1000');
    terminal.enter(':print due');
    await terminal.sees(/\n evaluation_failed: due: /);
    await agent.call('end_session');
    await terminal.sees('agent/app has ended', 'Uptime');
  });

  test('source is searched, and run to or broken at the cursor', async () => {
    const { terminal } = await watchCart();
    terminal.enter('Bitem.SKU == "tray"');
    await terminal.sees('if item.SKU == "tray"');
    terminal.enter('/RETURN');
    await terminal.sees(`${inCart('return sum')}/30`);
    terminal.enter('/func ');
    await terminal.sees(`${inCart('func main')}/30`);
    terminal.press('n');
    await terminal.sees(`${inCart('func total')}/30`);
    terminal.press('Escape');
    await terminal.sees('n next');
    terminal.press('.', 'b');
    await terminal.sees(`│  ▶${inCart('sum += due')}`);
    terminal.press('j', 'j', 'u');
    await terminal.sees(`▶${inCart('return sum')}`, 'sum = 1500');
  });

  test('the tree pages and masks, goroutines switch, and a running target pauses', async () => {
    const { terminal } = await watchTicker();
    terminal.press('2', 'Enter');
    await terminal.sees('Owner = "世界 🙂"', 'Password = "<masked>"');
    terminal.press('j', 'j', 'j', 'Right', 'z');
    await terminal.sees('[20] = 0');
    terminal.press('G', 'k');
    await terminal.sees('… 70 more');
    terminal.press('Enter');
    await terminal.sees('[50] = 0', without('… 70 more'));
    terminal.press('Escape');
    expect(await terminal.sees('Password: "<masked>"', /\d+ chan receive main.park/)).not.toContain('hunter2');
    terminal.press('4');
    terminal.press(/chan receive.*\n.* 1 running/.test(terminal.screen()) ? 'g' : 'G', 'Enter');
    await terminal.sees('waitingFor = 42', '▶ main.park');
    terminal.enter(':clear --all');
    await terminal.sees('removed breakpoint 1');
    terminal.press('c');
    await terminal.sees('▶ running', 'at the last stop');
    terminal.press('p');
    await terminal.sees('stopped (pause)', without('at the last stop'));
  });

  test('escape codes in output do nothing, and wide characters keep the borders straight', async () => {
    const { terminal } = await watchTicker({ columns: 80, rows: 24 });
    terminal.press('5');
    const screen = await terminal.sees('red 宽字符 🙂 é', '│ 100%', '世界');
    expect(
      screen
        .split('\n')
        .slice(1, 23)
        .map((line) => stringWidth(line)),
    ).toEqual(Array(22).fill(80));
    expect(terminal.fact('pane_title')).not.toContain('retitled');
    expect(terminal.fact('alternate_on')).toBe('1');
    terminal.resize(50, 20);
    await terminal.sees('1 Source', '5 Output', without('Timeline'));
  });

  test('a session that has never stopped shows its program, ready for a breakpoint', async () => {
    const world = createWorld();
    world.copy(fixture('console'));
    await (await world.agent()).call('start_debugging', { program: '.', timeout_ms: 0 });
    const terminal = await openConsole(world, LARGE);
    terminal.press('Enter');
    await terminal.sees('▶ running', 'func park');
    const line = lineOf(fixture('console', 'main.go'), '= tick //');
    terminal.enter(`f${line}`);
    terminal.press('b');
    await terminal.sees(`●▶${line}`);
  });

  test('a failed build shows its cause', async () => {
    const world = createWorld();
    world.write({ 'go.mod': 'module broken\n', 'main.go': 'package main\n\nfunc main() { missing() }\n' });
    await (await world.agent()).call('start_debugging', { program: '.', timeout_ms: 0 });
    const terminal = await openConsole(world, LARGE);
    terminal.press('Enter');
    await terminal.sees('● failed', /1 Source[\s\S]*undefined: missing[\s\S]*5 Output/);
  });

  test('observation points show values, rates and sparklines, and take keys', async () => {
    const { agent, terminal } = await watchTicker();
    terminal.enter('Otick');
    await terminal.sees(/you +observe/);
    await agent.call('remove_breakpoint', { all: true });
    await agent.call('continue_execution', { timeout_ms: 0 });
    terminal.press('Escape');
    await terminal.sees('Uptime');
    terminal.press('6');
    await terminal.sees(
      /main.go:\d+ +▶ active +\d+ +[1-9][\d.]*\/s +▁+[▂-█]+ +tick=\d\d/,
      /tick +\d+ +▁.*▄.*▇ +\d+ +\d+/,
    );
    terminal.press('Enter');
    await terminal.sees(/╭ Point \d+ ─/);
    terminal.press('q', 'Space');
    await terminal.sees('○ disabled');
    terminal.press('d', 'y');
    await terminal.sees('No observation points');
  });

  test('a profile run shows while it lasts, and then its result', async () => {
    const world = createWorld();
    world.copy(fixture('console'));
    const terminal = await openConsole(world, LARGE);
    const reply = (await world.agent()).call('profile', {
      program: '.',
      kind: 'goroutine',
      seconds: 3,
      timeout_ms: 150_000,
    });
    await terminal.sees('Profile runs (1)', /◆ (preparing|recording)/);
    const [headline] = (await reply).split('\n');
    terminal.press('6');
    await terminal.sees('No observation points', 'Profile runs (1)', headline.slice(0, 40));
  });
});

describeWith(TMUX, 'the debugger view on JavaScript', () => {
  test('members that no expression reaches still open', async () => {
    const source =
      "function main() {\n  const map = new Map([['key', { inner: [41, 42] }]]);\n  return map;\n}\nmain();\n";
    const { terminal } = await watch({ 'main.js': source }, { program: 'main.js', breakpoints: ['main.js:3'] });
    terminal.press('2', 'Enter');
    await terminal.sees(/▾ map/);
    terminal.press('j', 'Enter');
    await terminal.sees(/▸ inner/);
    terminal.press('j', 'Enter');
    await terminal.sees('[1] = 42');
  });
});

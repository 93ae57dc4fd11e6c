import { execFile } from 'node:child_process';
import { appendFileSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { openConsole, openTerminal, TMUX } from './support/console.ts';
import { describeWith } from './support/debuggers.ts';
import { without } from './support/tmux.ts';
import { command, createWorld } from './support/world.ts';

const run = (world, ...args) =>
  new Promise((resolve) => {
    execFile(process.execPath, [command('tui-console'), ...args], { env: world.env }, (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, stdout, stderr }),
    );
  });

async function agentWith(world, name, ...ids) {
  const agent = await world.agent({ name });
  for (const session_id of ids) await agent.call('create_debug_session', { session_id });
  return agent;
}

const CREATE = '{"tool": "create_debug_session", "args": {"session_id": "debug1"}}';

describe('without a terminal', () => {
  test('--help, --version and a wrong flag need no daemon', async () => {
    const world = createWorld();
    expect((await run(world, '--help')).stdout).toContain('--read-only');
    expect((await run(world, '--version')).stdout).toMatch(/^\d+\.\d+\.\d+/);
    expect(await run(world, '--nope')).toMatchObject({ code: 2, stderr: expect.stringContaining('--nope') });
    expect(world.daemons()).toEqual([]);
  });

  test('it prints the dashboard once, with every session and no escape codes', async () => {
    const world = createWorld();
    const ids = Array.from({ length: 30 }, (_, index) => `s${index}`);
    await agentWith(world, 'alpha', ...ids);
    const { code, stdout } = await run(world);
    expect(code).toBe(0);
    for (const id of ids) expect(stdout).toMatch(new RegExp(`${id} +alpha`));
    expect(stdout).toMatch(/Sessions.*Clients.*Requests.*Errors.*Latency.*Uptime.*\n│ 30 .*│ 2 .*│ 30 .*│ 0 /);
    expect(stdout).not.toContain('\x1b');
  });
});

describeWith(TMUX, 'the console', () => {
  test('welcomes a newcomer, and Tab, arrows and digits go round the tabs', async () => {
    const terminal = await openConsole(createWorld(), { env: { CI: 'true' } });
    await terminal.sees('dlv-mcp init claude', 'bundled example');
    for (const [key, shown] of [
      ['Tab', without('Uptime')],
      ['Right', 'TRANSPORT'],
      ['Tab', 'Prompt'],
      ['Tab', 'daemon started'],
      ['Tab', 'No observation points'],
      ['Tab', 'Uptime'],
      ['BTab', 'No observation points'],
      ['4', 'Prompt'],
      ['Left', 'TRANSPORT'],
      ['?', 'Show its sessions'],
      ['Escape', without('Show its sessions')],
    ]) {
      terminal.press(key);
      await terminal.sees(shown);
    }
    terminal.enter(':logs');
    await terminal.sees('following');
  });

  test("shows every client's sessions live, sorted and filtered", async () => {
    const world = createWorld();
    const terminal = await openConsole(world);
    const alpha = await agentWith(world, 'alpha', 'pear', 'debug1');
    await agentWith(world, 'beta', 'debug1', 'apple');
    await alpha.error('step_next', { session_id: 'pear' });
    await terminal.sees(/│ 4 .*│ 3 .*│ 5 .*│ 1 /, 'wrong_state');
    terminal.press('2');
    await terminal.sees(without('Uptime'), /pear +alpha.*\n.*debug1 +alpha.*\n.*debug1 +beta.*\n.*apple +beta/);
    terminal.press('s');
    await terminal.sees('ID↑', /apple.*\n.*debug1.*\n.*debug1.*\n.*pear/);
    terminal.press('S');
    await terminal.sees('ID↓', /pear.*\n.*debug1.*\n.*debug1.*\n.*apple/);
    terminal.enter('/beta debug');
    await terminal.sees('Sessions (1)', /debug1 +beta/);
    terminal.press('Escape');
    await terminal.sees('Sessions (4)');
    terminal.press('3');
    await terminal.sees(/alpha +stdio +\S*project +3 +\d+s ago/);
    terminal.press('G', 'Enter');
    await terminal.sees('Sessions (2)', without('alpha'));
  });

  test('ends a session only after a y, and a paste presses no keys', async () => {
    const world = createWorld();
    const agent = await agentWith(world, 'alpha', 'one');
    const terminal = await openConsole(world);
    terminal.paste('dyq');
    terminal.press('d');
    await terminal.sees('End alpha/one?');
    terminal.press('Enter', 'n', '4');
    terminal.enter('kill -s alpha/one');
    await terminal.sees('Run end_session on alpha/one?');
    terminal.press('Escape');
    await terminal.sees(without('Run end_session'));
    expect(await agent.call('list_sessions')).toBe('one · created');
    terminal.press('2', 'd', 'y');
    await terminal.sees('○ ended');
    expect(await agent.call('list_sessions')).toBe('one · ended');
  });

  test('--read-only refuses keys and commands that change something', async () => {
    const world = createWorld();
    const agent = await agentWith(world, 'alpha', 'one');
    const terminal = await openConsole(world, { flags: ['--read-only'] });
    terminal.press('d');
    await terminal.sees('This console is read-only.');
    terminal.press('y', '4');
    terminal.enter('kill -s alpha/one');
    terminal.enter('sessions');
    await terminal.sees('blocked: This console is read-only.', 'alpha/one · created');
    expect(await agent.call('list_sessions')).toBe('one · created');
  });

  test('the prompt takes JSON and verbs, completes them, and lets q be typed', async () => {
    const terminal = await openConsole(createWorld());
    terminal.press('4');
    terminal.enter(CREATE);
    await terminal.sees('Prompt for console/debug1');
    terminal.enter('q?q');
    await terminal.sees('no verb "q?q"');
    terminal.enter('{"tool": 1');
    await terminal.sees('bad JSON');
    terminal.type('sess');
    terminal.press('Tab', 'Enter');
    await terminal.sees('› sessions', 'console/debug1 · created');
    terminal.type('{"tool": "list_b');
    terminal.press('Tab');
    terminal.enter('"}');
    await terminal.sees('no breakpoints');
    terminal.type('世界x');
    terminal.press('Left', 'BSpace', 'Home', 'a');
    await terminal.sees('› a世x ');
  });

  test('its history outlives it and can be run again, with no secrets in the file', async () => {
    const world = createWorld({ config: { secrets: { deny: ['pin'] } } });
    const file = join(world.home, 'console-history.jsonl');
    const first = await openConsole(world);
    first.press('4');
    const secrets = [
      'set password "s3cret1"',
      'start nope -- --api-key s3cret2',
      'input s3cret3',
      's3cret4',
      'set pin "s3cret5"',
      'start nope -- db://u:s3cret6@h',
    ];
    for (const line of [CREATE, ...secrets, 'sessions']) first.enter(line);
    await first.sees('› sessions', 'console/debug1 · created');
    first.press('Up', 'Up');
    await first.sees(/Prompt.*\n.*s3cret6/);
    first.press('C-c');
    expect(
      readFileSync(file, 'utf8')
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line).line),
    ).toEqual([CREATE, 'sessions']);
    expect(statSync(file).mode & 0o777).toBe(0o600);

    appendFileSync(file, 'damaged\n{"from":"a later release"}\n');
    const second = await openConsole(world);
    second.press('4', '{', 'Up', 'Enter');
    await second.sees(/Prompt for console\S*\/debug1/);
    expect(readFileSync(file, 'utf8')).toContain('a later release');
  });

  test('calls are filtered, offered again and exported', async () => {
    const world = createWorld();
    const agent = await agentWith(world, 'alpha', 'one', 'two');
    await agent.call('list_breakpoints', { session_id: 'two' });
    const terminal = await openConsole(world, { columns: 200, rows: 50 });
    terminal.press('4', 'Escape');
    await terminal.sees('Press : to type');
    terminal.enter('/list_break');
    terminal.press('x', 'Enter');
    await terminal.sees('Calls (1)', 'Wrote');
    const [name] = readdirSync(join(world.home, 'exports'));
    const exported = readFileSync(join(world.home, 'exports', name), 'utf8');
    expect(JSON.parse(exported)).toMatchObject([
      { client: 'alpha', session: 'alpha/two', tool: 'list_breakpoints', reply: 'no breakpoints' },
    ]);
    expect(readdirSync(world.dir)).toEqual([]);

    writeFileSync(join(world.dir, 'mine.json'), 'precious');
    terminal.enter('xmine.json');
    await terminal.sees('Overwrite');
    expect(readFileSync(join(world.dir, 'mine.json'), 'utf8')).toBe('precious');
    terminal.press('y');
    await terminal.sees(/Wrote.*mine.json/);
    expect(readFileSync(join(world.dir, 'mine.json'), 'utf8')).toBe(exported);
    terminal.enter('xno/such/folder.json');
    await terminal.sees('no such file or directory');
    terminal.press('a', 'Enter');
    await terminal.sees('Calls (2)', /you +two +list_breakpoints/);
  });

  test('logs are followed, held still, and filtered by level, session and text', async () => {
    const world = createWorld();
    const terminal = await openConsole(world);
    const log = (level, session, msg) =>
      appendFileSync(join(world.home, 'latest.log'), `${JSON.stringify({ level, time: new Date(), session, msg })}\n`);
    terminal.press('5');
    log('error', 'a/one', 'disk \x1b[2Jfull');
    log('warn', 'a/two', 'disk slow');
    log('warn', 'a/two', 'net slow');
    await terminal.sees('disk full', 'net slow', 'daemon started');
    terminal.press('l');
    await terminal.sees('warn and up', without('daemon started'));
    terminal.enter('stwo');
    await terminal.sees('disk slow', without('disk full'));
    terminal.enter('/net');
    await terminal.sees('net slow', without('disk slow'));
    terminal.press('Up');
    await terminal.sees('paused, 0 new');
    log('error', 'a/two', 'net down');
    expect(await terminal.sees('paused, 1 new')).not.toContain('net down');
    terminal.press('f');
    await terminal.sees('following', 'net down');
    log('error', 'a/two', `net ${'long '.repeat(30)}ending`);
    expect(await terminal.sees('net long')).not.toContain('ending');
    terminal.press('w');
    await terminal.sees('long ending');
    terminal.press('Enter');
    await terminal.sees('"session": "a/two"');
  });

  test('every tab fills the screen as it is resized', async () => {
    const world = createWorld();
    await agentWith(world, 'alpha', '宽字符🙂', 'plain');
    const terminal = await openConsole(world);
    for (const [columns, rows] of [
      [200, 50],
      [40, 12],
      [80, 24],
    ]) {
      terminal.resize(columns, rows);
      for (const tab of ['1 Dashboard', '2 Sessions', '3 Clients', '4 Commands', '5 Logs', '6 Observations']) {
        terminal.press(tab[0]);
        const bottom = new RegExp(`^(.*\\n){${rows - 2}}╰.{${columns - 2}}╯\\n.*\\? help.*\\n$`);
        await terminal.sees(tab, bottom);
      }
    }
    terminal.resize(20, 5);
    await terminal.sees('Too small');
  });

  test('NO_COLOR leaves no colour, and the cursor still shows', async () => {
    const world = createWorld();
    await agentWith(world, 'alpha', 'one');
    const codes = (terminal) =>
      new Set([...terminal.styledScreen().matchAll(/\[([\d;]*)m/g)].flatMap(([, list]) => list.split(';')));
    expect(codes(await openConsole(world))).toContain('36');
    const plain = codes(await openConsole(world, { env: { NO_COLOR: '1' } }));
    expect([...plain].filter((code) => !['0', '1', '39', '49'].includes(code))).toEqual(['7']);
  });

  test('it finds a new daemon when the old one dies', async () => {
    const world = createWorld();
    const agent = await agentWith(world, 'alpha', 'before');
    const terminal = await openConsole(world);
    terminal.press('Enter');
    await terminal.sees('alpha/before');
    process.kill(world.daemons()[0].pid, 'SIGKILL');
    await terminal.sees('This is a new one', 'Sessions (0)');
    await agent.call('create_debug_session', { session_id: 'after' });
    await terminal.sees(/after +alpha/, without('before'));
  });

  test.each(['q', 'C-c', 'SIGTERM', 'SIGHUP', 'C-z'])('%s gives the terminal back', async (how) => {
    const world = createWorld();
    const terminal = openTerminal(world, ['bash', '--norc', '-i'], { env: { PS1: 'ready> ', HISTFILE: '' } });
    const modes = join(world.base, 'modes');
    terminal.enter(`stty -g > ${modes}.before; "${process.execPath}" "${command('tui-console')}"`);
    await terminal.sees('Uptime');
    const facts = () => ['alternate_on', 'cursor_flag', 'wrap_flag'].map((name) => terminal.fact(name));
    expect(facts()).toEqual(['1', '0', '0']);
    if (how.startsWith('SIG'))
      process.kill(world.processes().find(({ argv }) => /^\S+ \S+tui-console/.test(argv)).pid, how);
    else terminal.press(how);
    await terminal.sees(/ready> *\n*$/, without('Uptime'));
    expect(facts()).toEqual(['0', '1', '1']);
    terminal.enter(`stty -g > ${modes}.after; touch ${modes}`);
    await expect.poll(() => existsSync(modes)).toBe(true);
    expect(readFileSync(`${modes}.after`, 'utf8')).toBe(readFileSync(`${modes}.before`, 'utf8'));
    if (how !== 'C-z') return;
    terminal.enter('fg');
    await terminal.sees('Uptime');
    terminal.press('3');
    await terminal.sees('TRANSPORT');
  });
});

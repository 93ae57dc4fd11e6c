import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, test } from 'vitest';
import { describeWith, dlv, GO, goBuild } from './support/debuggers.ts';
import { bystander, flood, killWhileAttached, killWhileLaunched, PHASES, usageOf } from './support/faults.ts';
import { command, createWorld, example, fixture } from './support/world.ts';

describeWith(GO, 'faults', () => {
  const victims = ['adapter', 'target', 'bridge', 'daemon'];
  test.each(victims.flatMap((victim) => PHASES.map((phase) => [victim, phase])))(
    'SIGKILL to the %s during a %s',
    killWhileLaunched,
  );

  const attached = ['bridge', 'daemon'].flatMap((victim) =>
    PHASES.slice(1).flatMap((phase) => ['pid', 'port'].map((how) => [victim, phase, how])),
  );
  test.each(attached)('SIGKILL to the %s during a %s leaves a target attached by %s running', killWhileAttached);

  test.each([
    ['never listens', /^adapter_failed: Delve was not ready within 3 s/],
    ['dies', /^adapter_failed: Delve ended before it was ready:\npanic: delve is unwell/],
    ['never answers', /^timeout: the debugger did not answer/],
    ['sends garbage', /^adapter_failed: the debugger sent something that is not DAP/],
    ['sends null', /^adapter_failed: the debugger sent something that is not DAP/],
  ])('an adapter that %s', async (fault, message) => {
    const world = createWorld();
    const other = await bystander(world);
    writeFileSync(join(world.home, 'config.json'), '{"adapter_timeout_s": 3}');
    const agent = await world.agent({
      cwd: example('cart'),
      env: { FAULT: fault, PATH: fixture('faults') + delimiter + process.env.PATH },
    });
    expect(await agent.error('start_debugging', { program: '.', timeout_ms: 150_000 })).toMatch(message);
    await expect.poll(other.others).toEqual([]);
    await other.expectUnharmed();
  });

  test('a target that prints one line of 100 MB', () => flood(['100', 'one line']));

  test('a client that stops reading holds up nobody else, and is answered when it reads again', async () => {
    const world = createWorld();
    const other = await bystander(world);
    const bridge = world.spawn(process.execPath, [command('dlv-mcp-server')]);
    bridge.stdout.pause();
    const requests = Array.from(
      { length: 3000 },
      (_, id) => `${JSON.stringify({ jsonrpc: '2.0', id, method: 'tools/list' })}\n`,
    );
    for (const request of requests) bridge.stdin.write(request);
    await expect.poll(() => bridge.stdout.readableLength).toBeGreaterThan(0);
    await other.expectUnharmed();
    expect(usageOf(world.daemons()[0].pid).megabytes).toBeLessThan(250);
    let answers = 0;
    bridge.stdout
      .removeAllListeners('data')
      .on('data', (chunk) => (answers += chunk.toString().split('\n').length - 1))
      .resume();
    await expect.poll(() => answers).toBe(3000);
    bridge.stdin.end();
    await once(bridge, 'exit');
  });

  test('limits are refused quickly, and follow config.json', async () => {
    const world = createWorld({
      config: { limits: { max_sessions: 2, max_message_bytes: 10_000, max_expression_chars: 50 } },
    });
    const agent = await world.agent();
    for (const session_id of ['a', 'b']) await agent.call('create_debug_session', { session_id });
    expect(await agent.error('create_debug_session', { session_id: 'c' })).toMatch(
      /^limit_exceeded: 2 sessions are open.*max_sessions/,
    );
    expect(await agent.error('evaluate_expression', { session_id: 'a', expression: 'x'.repeat(51) })).toMatch(
      /^limit_exceeded: expression is over 50/,
    );
    expect(await agent.error('send_input', { session_id: 'a', text: 'x'.repeat(500_000) })).toMatch(
      /^limit_exceeded: the message is over 10000 bytes/,
    );
    writeFileSync(join(world.home, 'config.json'), '{\n  "limits": { "max_sessions": "3" }\n}');
    expect(await agent.error('list_sessions')).toMatch(
      /^invalid_argument: .*config\.json:2: limits\.max_sessions must be of type number/,
    );
    writeFileSync(
      join(world.home, 'config.json'),
      Buffer.from('\ufeff// more\r\n{"limits": {"max_sessions": 3,},}', 'utf16le'),
    );
    expect(await agent.call('create_debug_session', { session_id: 'c' })).toMatch(/^created/);
  });
});

describeWith(
  { ...GO, 'the right to mount': spawnSync('unshare', ['--mount', 'true']).status === 0 },
  'a state folder that cannot be written',
  () => {
    test.each([
      ['read-only', 'mount -t tmpfs -o ro tmpfs "$0" && exec "$@"'],
      ['full', 'mount -t tmpfs -o size=64k tmpfs "$0" && { cat /dev/zero > "$0/filler" 2>/dev/null; exec "$@"; }'],
    ])('%s: a build says why it fails, and a built binary is still debugged', async (_, script) => {
      const world = createWorld({ tools: false });
      const env = { PATH: `${join(dlv, '..')}${delimiter}${process.env.PATH}` };
      const agent = await world.agent({
        cwd: example('cart'),
        env,
        wrapper: ['unshare', '--mount', 'sh', '-c', script, world.home],
      });
      expect(await agent.error('start_debugging', { program: '.', timeout_ms: 150_000 })).toMatch(
        /^launch_failed: cannot write to .*DLV_MCP_HOME/,
      );
      const program = goBuild(example('cart'), join(world.base, 'cart'));
      expect(await agent.call('start_debugging', { program, breakpoints: ['total'] })).toMatch(
        /^stopped \(breakpoint 1\)/,
      );
    });
  },
);

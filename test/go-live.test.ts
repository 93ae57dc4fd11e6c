import { execFileSync, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { describeWith, dlv, GO, goBuild, onPath } from './support/debuggers.ts';
import { at, goFixtures } from './support/go.ts';
import { buildElsewhere, expectTicking, headless, singleClientDelve, startService } from './support/service.ts';
import { createWorld, fixture, processState } from './support/world.ts';

const ticks = at('service', '// ticks');

describeWith(GO, 'a live process', () => {
  test('the classic attach stops it, and ending the session lets it run on', async () => {
    const world = createWorld();
    const [service, agent] = [await startService(world), await world.agent({ cwd: goFixtures })];
    await agent.call('create_debug_session', { session_id: 'a' });
    await agent.call('initialize_session', { session_id: 'a' });
    expect(await agent.call('attach_to_process', { session_id: 'a', mode: 'local', process_id: service.pid })).toMatch(
      /^ready/,
    );
    await agent.call('set_breakpoints', { session_id: 'a', file: 'service/main.go', lines: [ticks.split(':')[1]] });
    expect(await agent.call('configuration_done', { session_id: 'a' })).toContain(`main.tick ${ticks}`);
    expect(await agent.error('start_debugging', { process_id: service.pid })).toMatch(
      /^attach_failed: [^]*already debugging it/,
    );
    expect(await agent.error('send_input', { text: 'x' })).toMatch(/^unsupported/);
    expect(await agent.call('end_session')).toContain('the process runs on');
    await expectTicking(service);
    expect(await agent.call('start_debugging', { process_id: service.pid, stop_on_entry: true })).toMatch(
      /^stopped \(pause\)/,
    );
    await agent.call('end_session', { kill: true });
    await expect.poll(() => processState(service.pid)).toBeUndefined();
    expect(await agent.error('start_debugging', { process_id: service.pid })).toMatch(
      /^attach_failed: there is no process/,
    );
  });

  test.each([[[]], [['--standalone']]])('it runs on, at once, when its client leaves (flags: %j)', async (flags) => {
    const world = createWorld();
    const [service, agent] = [await startService(world), await world.agent({ cwd: goFixtures, flags })];
    await agent.call('start_debugging', { process_id: service.pid, breakpoints: [ticks] });
    await agent.close();
    await expectTicking(service);
    await expect.poll(() => world.targets().map(({ pid }) => pid)).toEqual([service.pid]);
  });

  test.each(['its pid', 'a Delve that takes a single client'])(
    'left in the middle of a step by way of %s, it lives on',
    async (how) => {
      const world = createWorld();
      const { pid } = world.spawn(goBuild(fixture('go', 'flow'), join(world.base, 'flow')), ['doze']);
      const agent = await world.agent({ cwd: goFixtures });
      const target = how === 'its pid' ? { process_id: pid } : { port: await singleClientDelve(world, pid) };
      await agent.call('start_debugging', { ...target, breakpoints: [at('flow', 'dozes')] });
      expect(await agent.call('step_next', { count: 1000, timeout_ms: 0 })).toMatch(/^running/);
      await agent.call('end_session');
      await expect.poll(() => world.targets().map((target) => target.pid)).toEqual([pid]);
      expect(await agent.call('start_debugging', { process_id: pid, breakpoints: [at('flow', 'dozes')] })).toMatch(
        /^stopped \(breakpoint 1\)/,
      );
    },
  );

  test('left in a call that outlasted its deadline, it lives on', async () => {
    const world = createWorld({ config: { call_timeout_s: 0.2 } });
    const service = world.spawn(goBuild(fixture('go', 'busy'), join(world.base, 'busy')));
    const agent = await world.agent({ cwd: goFixtures });
    await agent.call('start_debugging', { process_id: service.pid, breakpoints: [at('busy', '// ticks')] });
    expect(await agent.error('evaluate_expression', { expression: 'slow(2000)', allow_calls: true })).toMatch(
      /^timeout/,
    );
    await agent.call('end_session');
    await expectTicking(service);
  });

  test('a breakpoint that cannot bind does not leave it halted', async () => {
    const world = createWorld();
    const [service, agent] = [await startService(world), await world.agent({ cwd: goFixtures })];
    expect(await agent.error('start_debugging', { process_id: service.pid, breakpoints: ['nope'] })).toMatch(
      /^invalid_location/,
    );
    await expectTicking(service);
  });

  test('left stopped with no call, it resumes, and the next reply says so', async () => {
    const world = createWorld({ config: { attached_idle_resume_s: 1 } });
    const [service, agent] = [await startService(world), await world.agent({ cwd: goFixtures })];
    await agent.call('start_debugging', { process_id: service.pid, timeout_ms: 0 });
    await expect.poll(() => agent.call('get_status')).toMatch(/^running/);
    await agent.call('pause_execution');
    await expectTicking(service);
    expect(await agent.error('get_variables')).toMatch(
      /^wrong_state[^]*note: the attached target was resumed after 1 s/,
    );
  });

  test('a core dump can be read and cannot be moved', async () => {
    const world = createWorld();
    const [program, core] = [goBuild(fixture('go', 'crash'), join(world.base, 'crash')), join(world.base, 'core')];
    execFileSync(dlv, ['exec', program, '--allow-non-terminal-interactive=true'], {
      input: `continue\ndump ${core}\nexit\n`,
      stdio: 'pipe',
    });
    const agent = await world.agent({ cwd: goFixtures });
    expect(await agent.call('start_debugging', { program, core, timeout_ms: 60_000 })).toMatch(
      /^stopped \(core\) at main\.pick crash\/main\.go:11.*\ncore: panic: .*index out of range[^]*index = 5/,
    );
    expect(await agent.call('evaluate_expression', { expression: 'order.Lines[2]' })).toBe('order.Lines[2] = "c"');
    expect(await agent.call('get_threads')).toContain('at main.pick');
    for (const [tool, args] of [
      ['continue_execution'],
      ['step_next'],
      ['set_variable', { name: 'index', value: '1' }],
      ['add_breakpoint', { location: 'pick' }],
    ]) {
      expect(await agent.error(tool, args)).toMatch(/^unsupported: a core dump/);
    }
    expect(
      await agent.error('start_debugging', { program, core: fixture('go', 'go.mod'), timeout_ms: 60_000 }),
    ).toMatch(/^launch_failed/);
  });
});

describeWith(GO, 'a remote Delve', () => {
  test('paths are inferred only where one folder fits, and path_map settles the rest', async () => {
    const world = createWorld();
    const { program, folder } = buildElsewhere(world);
    const { port, server } = await headless(world, program);
    world.copy(fixture('go', 'service'), join(world.dir, 'one'));
    world.copy(fixture('go', 'leak'), join(world.dir, 'unrelated'));
    const agent = await world.agent();
    expect(await agent.call('start_debugging', { port, breakpoints: ['one/main.go:10'] })).toMatch(
      /at main\.tick one\/main\.go:10[^]*> 10 +fmt/,
    );
    await agent.call('end_session');
    world.copy(fixture('go', 'service'), join(world.dir, 'two'));
    expect(await agent.call('start_debugging', { port, breakpoints: ['tick'] })).toContain(
      'found no single local folder',
    );
    await agent.call('end_session');
    expect(await agent.call('start_debugging', { port, path_map: [`two=${folder}`], breakpoints: ['tick'] })).toContain(
      'at main.tick two/main.go:9',
    );
    expect(await agent.call('inspect_machine', { what: 'binary' })).toMatch(/^go1\.[^]*optimised: no/);
    await agent.call('end_session');
    await expectTicking(server);
  });

  test('one that takes a single client works too, and says what leaving will do', async () => {
    const world = createWorld();
    const service = await startService(world);
    const agent = await world.agent({ cwd: goFixtures });
    const report = await agent.call('start_debugging', {
      port: await singleClientDelve(world, service.pid),
      breakpoints: [ticks],
    });
    expect(report).toMatch(/^stopped \(breakpoint 1\) at main\.tick[^]*count = \d+[^]*lacks --accept-multiclient/);
    await agent.call('end_session');
    await expectTicking(service);
  });

  test('a port with something else on it, or nothing, gives its cause', async () => {
    const agent = await createWorld().agent();
    const web = createServer().listen(0, '127.0.0.1');
    await once(web, 'listening');
    const { port } = web.address();
    expect(await agent.error('start_debugging', { port, timeout_ms: 60_000 })).toMatch(
      /^attach_failed: .* is not a headless Delve/,
    );
    web.closeAllConnections();
    await new Promise((resolve) => web.close(resolve));
    expect(await agent.error('start_debugging', { port })).toMatch(/^attach_failed: nothing listens on .*--headless/);
  });
});

const namespaces = onPath('ip') && spawnSync('unshare', ['--net', 'true']).status === 0;

describeWith({ ...GO, 'the right to make network namespaces': namespaces }, 'across a network namespace', () => {
  test('a binary built in another folder is debugged, and left running', async () => {
    const world = createWorld();
    // Both ends are namespaces of our own, so nothing touches this machine's network.
    const [near, far] = ['near', 'far'].map((side) => `dlvmcp-${side}-${process.pid}`);
    const ip = (...args) => execFileSync('ip', args);
    for (const name of [near, far]) {
      ip('netns', 'add', name);
      onTestFinished(() => void ip('netns', 'delete', name));
    }
    ip('-n', near, 'link', 'add', 'wire', 'type', 'veth', 'peer', 'name', 'wire', 'netns', far);
    for (const [index, name] of [near, far].entries()) {
      ip('-n', name, 'address', 'add', `192.0.2.${index + 1}/30`, 'dev', 'wire');
      for (const link of ['lo', 'wire']) ip('-n', name, 'link', 'set', link, 'up');
    }
    const { port, server } = await headless(world, buildElsewhere(world).program, {
      wrapper: ['ip', 'netns', 'exec', far],
      host: '192.0.2.2',
    });
    const agent = await world.agent({
      cwd: world.copy(fixture('go', 'service')),
      flags: ['--standalone'],
      wrapper: ['ip', 'netns', 'exec', near],
    });
    expect(await agent.call('start_debugging', { host: '192.0.2.2', port, breakpoints: ['main.go@// ticks'] })).toMatch(
      /at main\.tick main\.go:10[^]*count = \d+/,
    );
    await agent.close();
    await expectTicking(server);
  });
});

describeWith({ ...GO, setpriv: onPath('setpriv'), root: process.getuid() === 0 }, 'without the right to trace', () => {
  test('attaching gives the cure', async () => {
    const world = createWorld();
    const service = await startService(world);
    const agent = await world.agent({
      flags: ['--standalone'],
      wrapper: ['setpriv', '--bounding-set=-sys_ptrace', '--inh-caps=-sys_ptrace'],
    });
    expect(await agent.error('start_debugging', { process_id: service.pid, timeout_ms: 60_000 })).toMatch(
      /^attach_failed: [^]*SYS_PTRACE/,
    );
    await expectTicking(service);
  });
});

import { chmodSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { at, goFixtures } from './go.ts';
import { buildElsewhere, expectTicking, headless, startService } from './service.ts';
import { createWorld, example } from './world.ts';

export const PHASES = ['build', 'run', 'stop', 'step'];
const WITHIN_FIVE_SECONDS = { timeout: 5000 };
const patiently = { timeout_ms: 150_000 };

export function usageOf(pid) {
  const kilobytes = Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]);
  return { megabytes: kilobytes / 1024, handles: readdirSync(`/proc/${pid}/fd`).length };
}

/** A session of another client, to show that a fault stays where it happened. */
export async function bystander(world) {
  const agent = await world.agent({ cwd: example('cart'), name: 'bystander' });
  await agent.call('start_debugging', { program: '.', breakpoints: ['total'] });
  const pids = world.targets().map(({ pid }) => pid);
  return {
    /** Debuggers, compilers and targets that are not its own. */
    others: () => world.targets().filter(({ pid }) => !pids.includes(pid)),
    expectReconnected: async () => {
      await agent.call('create_debug_session', { session_id: 'again' });
      expect(await agent.call('get_status', { session_id: 'bystander/again' })).toMatch(/^created/);
    },
    expectUnharmed: async () => expect(await agent.call('step_next')).toMatch(/^stopped \(step\) at main\.go:13/),
  };
}

/** Sends a call that waits in the phase. In a stop there is nothing to wait for. */
async function enter(phase, agent) {
  if (phase === 'stop') return {};
  const inFlight = agent
    .raw(phase === 'run' ? 'continue_execution' : 'step_next', {
      ...patiently,
      ...(phase === 'step' && { count: 1000 }),
    })
    .catch(() => undefined);
  await expect.poll(() => agent.call('get_status')).toMatch(/^running/);
  return { inFlight };
}

export async function killWhileLaunched(victim, phase) {
  const world = createWorld({ config: { client_grace_s: 0.2 } });
  const other = await bystander(world);
  const agent = await world.agent({ cwd: goFixtures });
  const find = (pattern) => other.others().find(({ argv }) => pattern.test(argv))?.pid;
  let inFlight;
  if (phase === 'build') {
    world.write({ stall: '#!/bin/sh\nexec sleep 600\n' });
    chmodSync(join(world.dir, 'stall'), 0o755);
    inFlight = agent
      .raw('start_debugging', { program: './flow', build_flags: [`-toolexec=${world.dir}/stall`], ...patiently })
      .catch(() => undefined);
    await expect.poll(() => find(/^sleep/)).toBeDefined();
    await agent.call('add_breakpoint', { location: 'nap' });
  } else {
    await agent.call('start_debugging', { program: './flow', args: ['nap'], breakpoints: [at('flow', 'naps')] });
    ({ inFlight } = await enter(phase, agent));
  }
  // During a build, the compiler stands where the debugger will, and its tool where the target will.
  const pids = {
    adapter: find(phase === 'build' ? /go build/ : /dlv exec/),
    target: find(/^sleep|^\S+flow nap/),
    bridge: agent.pid,
    daemon: world.daemons()[0].pid,
  };
  process.kill(pids[victim], 'SIGKILL');

  if (victim === 'daemon') {
    if (inFlight) expect((await inFlight).text).toMatch(/^adapter_failed: the dlv-mcp daemon ended/);
    await expect.poll(() => world.targets(), WITHIN_FIVE_SECONDS).toEqual([]);
    expect(await agent.call('list_sessions')).toBe('no sessions');
    await other.expectReconnected();
    return;
  }
  if (victim !== 'bridge') {
    const expected =
      phase === 'build'
        ? /^build_failed: [^]*(SIGKILL|killed)/
        : victim === 'target'
          ? /^exited \(signal SIGKILL\)/
          : /^adapter_failed: [^]*killed by SIGKILL/;
    if (inFlight) expect((await inFlight).text).toMatch(expected);
    else await expect.poll(async () => (await agent.raw('get_status')).text, WITHIN_FIVE_SECONDS).toMatch(expected);
  }
  await expect.poll(other.others, WITHIN_FIVE_SECONDS).toEqual([]);
  await other.expectUnharmed();
}

export async function killWhileAttached(victim, phase, how) {
  const world = createWorld();
  const remote = how === 'port' && (await headless(world, buildElsewhere(world).program));
  const service = remote ? remote.server : await startService(world);
  const before = world.targets();
  const agent = await world.agent({ cwd: goFixtures });
  await agent.call('start_debugging', {
    ...(remote ? { port: remote.port } : { process_id: service.pid }),
    breakpoints: ['main.main:3'],
  });
  await agent.call('remove_breakpoint', { all: true });
  await agent.call('add_breakpoint', { location: 'tick', log_message: 'a breakpoint that must not be left behind' });
  await enter(phase, agent);
  process.kill(victim === 'bridge' ? agent.pid : world.daemons()[0].pid, 'SIGKILL');
  await expect.poll(() => world.targets(), WITHIN_FIVE_SECONDS).toEqual(before);
  await expectTicking(service);
  await expectTicking(service);
}

export async function flood(args) {
  const world = createWorld();
  const other = await bystander(world);
  const agent = await world.agent({ cwd: goFixtures });
  const exit = agent
    .call('start_debugging', { program: './flood', args, stop_on_entry: true })
    .then(() => agent.call('continue_execution', patiently));
  await other.expectUnharmed();
  expect(await exit).toMatch(/^exited \(code 0\)[^]{0,2200}the end$/);
  const page = await agent.call('get_output', { since: 0 });
  expect(page).toMatch(/^\(\d+ earlier characters are no longer kept\)/);
  expect(Buffer.byteLength(page)).toBeLessThanOrEqual(8192);
  expect(usageOf(world.daemons()[0].pid).megabytes).toBeLessThan(250);
}

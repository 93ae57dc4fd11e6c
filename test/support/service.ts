import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { dlv, goBuild } from './debuggers.ts';
import { fixture } from './world.ts';

/** The ticking Go service, running by itself. */
export async function startService(world) {
  const service = world.spawn(goBuild(fixture('go', 'service'), join(world.base, 'service')));
  await expect.poll(service.output).toContain('tick');
  return service;
}

/** Three more ticks: it is neither halted nor left with a breakpoint. */
export async function expectTicking({ output }) {
  const count = () => output().split('tick').length;
  const before = count();
  await expect.poll(count).toBeGreaterThan(before + 3);
}

/** The service, built in a folder that is then gone, as in a container image. */
export function buildElsewhere(world) {
  const folder = world.write(
    { 'go.mod': 'module example.com/service\n\ngo 1.22\n' },
    world.copy(fixture('go', 'service'), join(world.base, 'builder', 'src')),
  );
  const program = goBuild(folder, join(world.base, 'service'));
  rmSync(folder, { recursive: true });
  return { program, folder };
}

/** The program running under someone else's Delve. */
export async function headless(world, program, { wrapper = [], host = '127.0.0.1' } = {}) {
  const [command, ...args] = [
    ...wrapper,
    dlv,
    'exec',
    program,
    '--headless',
    '--accept-multiclient',
    '--continue',
    `--listen=${host}:0`,
  ];
  const server = world.spawn(command, args);
  await expect.poll(server.output).toContain('tick');
  return { server, port: Number(/listening at: .*:(\d+)/.exec(server.output())[1]) };
}

/** The port of a Delve without --accept-multiclient, attached to the process. */
export async function singleClientDelve(world, pid) {
  const server = world.spawn(dlv, ['attach', String(pid), '--headless', '--listen=127.0.0.1:0']);
  await expect.poll(server.output).toContain('listening at');
  return Number(/:(\d+)\n/.exec(server.output())[1]);
}

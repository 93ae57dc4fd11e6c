import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect } from 'vitest';
import { namesIn } from '../../src/os/files.ts';
import { GO, goBuild, onPath, toolsHome } from './debuggers.ts';
import { fixture } from './world.ts';

const LLDB = {
  'lldb-dap': (process.env.PATH ?? '')
    .split(delimiter)
    .some((folder) => namesIn(folder).some((name) => name.startsWith('lldb-dap'))),
};
const PYTHON = { python3: onPath('python3'), debugpy: existsSync(join(toolsHome, 'debugpy')) };

/** One program, written in each language. */
export const LANGUAGES = [
  { name: 'go', needs: GO, program: '.', file: 'main.go' },
  { name: 'python', needs: PYTHON, program: 'main.py', file: 'main.py' },
  { name: 'node', needs: {}, program: 'main.cjs', file: 'main.cjs' },
  { name: 'c', needs: { ...LLDB, cc: onPath('cc') }, program: 'main.c', file: 'main.c' },
  { name: 'cpp', needs: { ...LLDB, 'c++': onPath('c++') }, program: 'main.cpp', file: 'main.cpp' },
  { name: 'rust', needs: { ...LLDB, cargo: onPath('cargo') }, program: '.', file: 'main.rs' },
].map((language) => ({ ...language, cwd: fixture('observe', language.name), sums: `${language.file}@sum += due` }));

export const SECRET = 'hunter2-s3cr3t';
export const SECRET_ENV = [`SHOP_PASSWORD=${SECRET}`];
export const PATIENT = { timeout_ms: 150_000 };

/** For agents with --json: the answer about one point. */
export const ask = async (agent, args = {}) => (await agent.json('query_observations', args)).points[0];

/** Waits until a point has recorded this many more events. */
export async function expectEvents(agent, id, more = 3) {
  const recorded = async () => (await ask(agent, { id })).point.recorded;
  await expect.poll(recorded).toBeGreaterThanOrEqual((await recorded()) + more);
}

/** Starts or attaches, and waits until the target runs. */
export async function startRunning(agent, args) {
  await agent.call('start_debugging', { ...args, timeout_ms: 0 });
  await expect.poll(() => agent.call('get_status'), { timeout: 150_000 }).toMatch(/^(\{"status":")?running/);
}

/** The HTTP server, running by itself. */
export async function startServer(world) {
  const cwd = fixture('observe', 'server');
  const binary = goBuild(cwd, join(world.base, 'server'));
  const server = world.spawn(binary);
  await expect.poll(server.output).toContain('serving');
  const url = /http\S+/.exec(server.output())[0];
  return { cwd, url, pid: server.pid, load: () => world.spawn(binary, ['load', url, '170']) };
}

/** Runs the texts program to its end, under a point for each set of arguments. */
export async function recordTexts(agent, count, ...points) {
  await agent.call('start_debugging', { program: fixture('observe', 'texts'), args: [count], stop_on_entry: true });
  for (const point of points) await agent.call('observe', { location: 'main.go@fmt.Sprint(', ...point });
  await agent.call('continue_execution', PATIENT);
}

/** What the texts program holds, in order. */
export const AWKWARD_TEXTS = [
  'two\nlines',
  '{"a": {b}}',
  `it's "quoted"`,
  '100% %d %s',
  'nul\0byte',
  "'); DROP TABLE events; --",
  'naïve ☕',
];

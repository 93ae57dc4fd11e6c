import { execFileSync, spawnSync } from 'node:child_process';
import { Client } from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';
import { expect, test } from 'vitest';
import { describeWith, GO } from './support/debuggers.ts';
import { at, goAgent } from './support/go.ts';
import { command, createWorld, example } from './support/world.ts';

const toolsOf = async (set) =>
  (await (await createWorld().agent({ flags: ['--tools', set] })).client.listTools()).tools;

test('tool lists are flat, annotated and small', async () => {
  const [all, lean, classic] = await Promise.all(['all', 'lean', 'classic'].map(toolsOf));
  expect([all.length, classic.length]).toEqual([34, 15]);
  expect(JSON.stringify(all).length).toBeLessThan(20_000);
  expect(JSON.stringify(lean).length).toBeLessThan(8000);
  expect(JSON.stringify(all)).not.toMatch(/\$ref|anyOf|oneOf|allOf|\$schema/);
  const annotations = Object.fromEntries(all.map(({ name, annotations }) => [name, annotations]));
  expect(annotations).toMatchObject({
    get_variables: { readOnlyHint: true },
    step_next: { destructiveHint: false },
    end_session: { destructiveHint: true },
  });
});

test('a tool outside the chosen set is refused', async () => {
  const agent = await createWorld().agent({ flags: ['--tools', 'classic'] });
  expect(agent.client.getInstructions()).toContain('create_debug_session');
  expect(await agent.error('start_debugging', { program: '.' })).toMatch(
    /^invalid_argument: no tool "start_debugging"/,
  );
});

test('stdout carries only protocol, a bad line is survived, and piped requests are answered', () => {
  const requests = [
    {
      id: 1,
      method: 'initialize',
      params: { protocolVersion: '2025-06-18', capabilities: {}, clientInfo: { name: 'pipe', version: '1' } },
    },
    { id: 2, method: 'tools/call', params: { name: 'list_sessions' } },
  ].map((request) => JSON.stringify({ jsonrpc: '2.0', ...request }));
  const input = `${requests[0]}\r\nnot json\nnull\n${requests[1]}\n`;
  const lines = execFileSync(process.execPath, [command('dlv-mcp-server')], { env: createWorld().env, input })
    .toString()
    .trim()
    .split('\n');
  const answers = Object.fromEntries(lines.map((line) => JSON.parse(line)).map((answer) => [answer.id, answer]));
  expect(answers).toMatchObject({
    1: { result: { serverInfo: { name: 'dlv-mcp-server' } } },
    null: { error: { code: -32700 } },
    2: { result: { content: [{ text: 'no sessions' }] } },
  });
});

test.each([['--tools', 'most'], ['--colour'], ['--http', 'soon']])('a bad flag is named: %s', (...args) => {
  const { status, stdout, stderr } = spawnSync(process.execPath, [command('dlv-mcp-server'), ...args], {
    env: createWorld().env,
    encoding: 'utf8',
  });
  expect([status, stdout, stderr]).toEqual([2, '', expect.stringContaining(args[0])]);
});

test.each(['legacy', 'auto'])('the 2.x client connects over stdio, negotiating as %s', async (mode) => {
  const client = new Client({ name: 'newer', version: '2' }, { versionNegotiation: { mode } });
  await client.connect(
    new StdioClientTransport({ command: process.execPath, args: [command('dlv-mcp-server')], env: createWorld().env }),
  );
  expect((await client.callTool({ name: 'list_sessions', arguments: {} })).content[0].text).toBe('no sessions');
  await client.close();
});

describeWith(GO, 'MCP with a real program', () => {
  test('the first stop takes one call and under 1 KB, and 20 steps under 3.7 KB', async () => {
    const agent = await createWorld().agent({ cwd: example('cart'), flags: ['--tools', 'lean'] });
    expect(
      Buffer.byteLength(await agent.call('start_debugging', { program: '.', breakpoints: ['total'] })),
    ).toBeLessThan(1000);
    let steps = '';
    for (let step = 0; step < 18; step++) steps += await agent.call('step_next');
    expect(steps.match(/stopped \(step\)/g)).toHaveLength(18);
    expect(Buffer.byteLength(steps) / 18).toBeLessThan(3700 / 20);
    expect(await agent.call('end_session')).toMatch(/^ended/);
  });

  test('arguments are taken as agents really send them', async () => {
    const { call } = await goAgent();
    const [file, line] = at('flow', 'squares').split(':');
    const args = {
      program: 'flow',
      args: '["loop"]',
      env: { A: 1 },
      breakpoints: [{ file, line }],
      stop_on_entry: 'false',
      test: null,
      name: '',
      sessionId: 7,
    };
    expect(await call('start_debugging', args)).toMatch(/^stopped \(breakpoint 1\).* session 7 /);
    expect(await call('step_next', { count: '2', thread_id: 0 })).toMatch(/^stopped \(step\)/);
    expect(await call('set_breakpoints', { file, lines: `${line}, ${Number(line) + 1}` })).toMatch(
      /^breakpoint 1 .*\nbreakpoint 2 /,
    );
  });

  test('a wait reports progress, and cancelling it keeps the session and its news', async () => {
    const { start, call } = await goAgent();
    expect(await start('service', { stop_on_entry: true, timeout_ms: 0 })).toMatch(/^building/);
    await call('get_status', { timeout_ms: 150_000 });
    const [abort, progress] = [new AbortController(), []];
    const onprogress = (update) => progress.push(update) === 2 && abort.abort();
    await expect(
      call('continue_execution', { timeout_ms: 150_000 }, { signal: abort.signal, onprogress }),
    ).rejects.toThrow();
    expect(progress).toEqual([1, 2].map((count) => ({ progress: count, message: 'running' })));
    await call('add_breakpoint', { location: 'tick' });
    expect(await call('continue_execution')).toMatch(/^stopped \(breakpoint 1\)[^]*\ntick \d+/);
  });

  test('--json gives the typed result, and errors as objects', async () => {
    const { json, error } = await goAgent({ flags: ['--json'] });
    const report = await json('start_debugging', { program: 'crash', stop_on_entry: true }).then(() =>
      json('continue_execution'),
    );
    expect(report).toMatchObject({
      status: 'stopped',
      reason: 'panic',
      frame: { function: 'main.pick', line: 11 },
      output: 'picking\n',
    });
    expect(report.variables).toContainEqual({ name: 'index', type: 'int', value: '5' });
    expect(JSON.parse(await error('get_variables', { frame_id: 1 }))).toMatchObject({ error: { code: 'stale_frame' } });
  });
});

import { readFileSync, statSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import * as newer from '@modelcontextprotocol/client';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { SSEClientTransport } from '@modelcontextprotocol/sdk/client/sse.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { expect, test } from 'vitest';
import { describeWith, GO } from './support/debuggers.ts';
import { goFixtures } from './support/go.ts';
import { expectTicking, startService } from './support/service.ts';
import { command, createWorld } from './support/world.ts';

async function serve(config) {
  const world = createWorld({ config });
  const server = world.spawn(process.execPath, [command('dlv-mcp-server'), '--http', '0'], { cwd: goFixtures });
  await expect.poll(server.output).toContain('token is in');
  const tokenFile = join(world.home, 'http-token');
  const headers = { authorization: `Bearer ${readFileSync(tokenFile, 'utf8').trim()}` };
  return {
    world,
    tokenFile,
    headers,
    base: /http:\/\/[^/]+/.exec(server.output())[0],
    options: { requestInit: { headers } },
  };
}

test.each([
  ['Streamable HTTP', '/mcp', () => new Client({ name: 'web', version: '1' }), StreamableHTTPClientTransport],
  ['the older SSE transport', '/sse', () => new Client({ name: 'web', version: '1' }), SSEClientTransport],
  [
    'the 2.x client',
    '/mcp',
    () => new newer.Client({ name: 'web', version: '2' }),
    newer.StreamableHTTPClientTransport,
  ],
  [
    'the 2.x client that probes first',
    '/mcp',
    () => new newer.Client({ name: 'web', version: '2' }, { versionNegotiation: { mode: 'auto' } }),
    newer.StreamableHTTPClientTransport,
  ],
])('%s shares its sessions with the shell', async (_, path, makeClient, Transport) => {
  const { world, base, options } = await serve();
  const client = makeClient();
  await client.connect(new Transport(new URL(path, base), options));
  await client.callTool({ name: 'create_debug_session', arguments: { session_id: 'debug1' } });
  expect((await world.shell(['sessions'])).stdout).toBe('web/debug1 · created\n');
  await client.close();
});

test('a wrong token, a foreign Host or Origin and an oversized body are refused before any tool runs', async () => {
  const { world, base, headers, options, tokenFile } = await serve({ limits: { max_message_bytes: 2000 } });
  expect([new URL(base).hostname, statSync(tokenFile).mode & 0o777]).toEqual(['127.0.0.1', 0o600]);
  const [client, transport] = [
    new Client({ name: 'web', version: '1' }),
    new StreamableHTTPClientTransport(new URL('/mcp', base), options),
  ];
  await client.connect(transport);
  const post = (name, changes, padding = '') =>
    new Promise((resolve) => {
      const usual = {
        ...headers,
        'mcp-session-id': transport.sessionId,
        'content-type': 'application/json',
        accept: 'application/json, text/event-stream',
      };
      const body = JSON.stringify({
        jsonrpc: '2.0',
        id: name,
        method: 'tools/call',
        params: { name: 'create_debug_session', arguments: { session_id: name } },
      });
      request(`${base}/mcp`, { method: 'POST', headers: { ...usual, ...changes } }, (response) =>
        response.resume().on('end', () => resolve(response.statusCode)),
      ).end(body + padding);
    });
  expect(await post('token', { authorization: 'Bearer wrong' })).toBe(401);
  expect(await post('none', { authorization: '' })).toBe(401);
  expect(await post('origin', { origin: 'https://elsewhere.example' })).toBe(403);
  expect(await post('opaque', { origin: 'null' })).toBe(403);
  expect(await post('host', { host: 'elsewhere.example' })).toBe(403);
  expect(await post('large', {}, ' '.repeat(3000))).toBe(413);
  expect(await post('chunked', { 'transfer-encoding': 'chunked' }, ' '.repeat(3000))).toBe(413);
  expect(await post('unknown', { 'mcp-session-id': 'gone' })).toBe(404);
  expect(await post('good', { origin: base })).toBe(200);
  expect((await world.shell(['sessions'])).stdout).toBe('web/good · created\n');
  await client.close();
});

describeWith(GO, 'HTTP with a real program', () => {
  test('progress arrives, and a client that vanishes lets its attached target go', async () => {
    const { world, base, options } = await serve();
    const service = await startService(world);
    const client = new Client({ name: 'web', version: '1' });
    await client.connect(new StreamableHTTPClientTransport(new URL('/mcp', base), options));
    const progress = [];
    const args = { process_id: service.pid, breakpoints: ['tick'] };
    const { content } = await client.callTool({ name: 'start_debugging', arguments: args }, undefined, {
      onprogress: (update) => progress.push(update),
    });
    expect([content[0].text, progress.length > 0]).toEqual([expect.stringMatching(/^stopped \(breakpoint 1\)/), true]);
    await client.close();
    await expectTicking(service);
  });
});

import { PassThrough } from 'node:stream';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { silentLog } from '../logs/logger.ts';
import { DapClient } from '../src/dap/client.ts';
import { encodeFrame, FrameDecoder } from '../src/dap/framing.ts';
import { withoutValues } from '../src/dap/traffic.ts';
import { readLines } from '../src/os/lines.ts';

const seeded = { seed: 20261220, numRuns: 200 };
const texts = fc.array(fc.string({ unit: 'grapheme' }), { maxLength: 8 });
const cuts = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });

function cut(bytes, sizes) {
  const chunks = [];
  for (let at = 0; at < bytes.length; at += chunks.at(-1).length)
    chunks.push(bytes.subarray(at, at + sizes[chunks.length % sizes.length]));
  return chunks;
}

test('frames survive any splitting and joining, multi-byte text included', () => {
  const property = fc.property(texts, cuts, (strings, sizes) => {
    const messages = strings.map((text) => ({ text: `${text}\r\n\r\nContent-Length: 3` }));
    const decoder = new FrameDecoder();
    const chunks = cut(Buffer.from(messages.map(encodeFrame).join('')), sizes);
    expect(chunks.flatMap((chunk) => [...decoder.push(chunk)])).toEqual(messages);
  });
  fc.assert(property, seeded);
});

test('lines survive any splitting, and one over the limit is dropped alone', () => {
  const property = fc.property(texts, cuts, (strings, sizes) => {
    const lines = strings.map((text) => JSON.stringify(text));
    const [stream, seen] = [new PassThrough(), []];
    readLines(stream, () => 20, { line: (line) => seen.push(line), oversized: () => seen.push('too long') });
    for (const chunk of cut(Buffer.from(lines.map((line) => `${line}\n`).join('')), sizes)) stream.emit('data', chunk);
    expect(seen).toEqual(lines.map((line) => (Buffer.byteLength(line) > 20 ? 'too long' : line)));
  });
  fc.assert(property, seeded);
});

test.each([
  ['no length', 'Content-Type: x\r\n\r\n{}', /expected a Content-Length/],
  ['an endless header', 'x'.repeat(2000), /expected a Content-Length/],
  ['an absurd length', 'Content-Length: 999999999999\r\n\r\n', /over the limit/],
])('a stream with %s is refused at once', (_, bytes, message) => {
  expect(() => [...new FrameDecoder().push(Buffer.from(bytes))]).toThrow(message);
});

function connect(timeoutMs = 5000) {
  const [input, output] = [new PassThrough(), new PassThrough()];
  const client = new DapClient(input, output, { log: silentLog(), timeoutMs, lastWords: async () => 'out of memory' });
  const next = () =>
    new Promise((resolve) => output.once('data', (chunk) => resolve([...new FrameDecoder().push(chunk)][0])));
  return { client, input, next, say: (message) => input.write(encodeFrame(message)) };
}

test('answers find their requests in any order, and a refusal has its detail', async () => {
  const { client, say } = connect();
  const [first, second] = [client.request('threads', {}), client.request('next', { threadId: 1 })];
  say({
    type: 'response',
    request_seq: 2,
    success: false,
    body: { error: { format: 'no {what}', variables: { what: 'thread' } } },
  });
  say({ type: 'response', request_seq: 1, success: true, body: { threads: [] } });
  await expect(second).rejects.toThrow('no thread');
  expect(await first).toEqual({ threads: [] });
});

test("a lost connection fails every request with the adapter's last words", async () => {
  const { client, input } = connect();
  const pending = [client.request('threads', {}), client.request('threads', {})].map((request) =>
    request.catch((error) => error.message),
  );
  input.end();
  for (const message of await Promise.all(pending)) expect(message).toMatch(/^adapter_failed: .*\nout of memory/);
  await expect(client.request('threads', {})).rejects.toThrow('out of memory');
});

test('a request that is never answered times out', async () => {
  await expect(connect(5).client.request('threads', {})).rejects.toThrow(
    /^timeout: the debugger did not answer threads/,
  );
});

test('reverse requests are answered, and unknown ones refused', async () => {
  const { client, say, next } = connect();
  client.handle('runInTerminal', ({ args }) => ({ processId: args.length }));
  say({ type: 'request', seq: 7, command: 'runInTerminal', arguments: { args: ['a', 'b'] } });
  expect(await next()).toMatchObject({ request_seq: 7, success: true, body: { processId: 2 } });
  say({ type: 'request', seq: 8, command: 'dance' });
  expect(await next()).toMatchObject({ request_seq: 8, success: false });
});

test('logged traffic keeps its structure and loses its values', () => {
  expect(withoutValues({ variables: [{ name: 'a', value: 'hunter2' }], env: { A: 'b' } })).toBe(
    '{"variables":[{"name":"a","value":"<7 chars>"}],"env":"<1 items>"}',
  );
});

import { once } from 'node:events';
import { readFileSync, statSync, truncateSync } from 'node:fs';
import { createServer } from 'node:http';
import { basename, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { Profile, StringTable } from 'pprof-format';
import { describe, expect, onTestFinished, test } from 'vitest';
import { analyse, watchFor } from '../src/profile/analysis.ts';
import { pprofReader } from '../src/profile/readers/pprof.ts';
import { renderProfile } from '../src/render/profile.ts';
import { profiling } from './support/profiling.ts';

/** A pprof file of [cost, outermost, …, innermost] samples. */
function pprof(samples, [type, unit] = ['cpu', 'nanoseconds']) {
  const stringTable = new StringTable();
  const text = (value) => stringTable.dedup(value);
  const names = [...new Set(samples.flatMap((sample) => sample.slice(1)))];
  return Buffer.from(
    new Profile({
      sampleType: [{ type: text(type), unit: text(unit) }],
      sample: samples.map(([cost, ...stack]) => ({
        value: [cost],
        locationId: stack.map((name) => names.indexOf(name) + 1).reverse(),
      })),
      function: names.map((name, index) => ({ id: index + 1, name: text(name), filename: text(`/app/${name}.go`) })),
      location: names.map((_, index) => ({ id: index + 1, line: [{ functionId: index + 1, line: 7 }] })),
      stringTable,
    }).encode(),
  );
}

const analysisOf = (bytes, focus) => analyse(pprofReader.read(bytes, { watch: watchFor(focus) }), focus);
const SMALL = [
  [60e6, 'main', 'parse', 'scan'],
  [30e6, 'main', 'parse'],
  [10e6, 'main', 'print', 'scan'],
];

async function serve(handler) {
  const server = createServer(handler).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return { server, url: `http://127.0.0.1:${server.address().port}` };
}

describe('analysis', () => {
  test('costs equal a plain count over the stacks, however they recurse', () => {
    const stack = fc.array(fc.constantFrom('a', 'b', 'c', 'd'), { minLength: 1, maxLength: 8 });
    const samples = fc.array(fc.tuple(fc.integer({ min: 1, max: 2 ** 30 }), stack), { minLength: 1 });
    const agrees = fc.property(samples, (stacks) => {
      const focus = stacks[0][1][0];
      const result = analysisOf(pprof(stacks.map(([cost, names]) => [cost, ...names])), focus);
      const costOf = (counts) => stacks.reduce((sum, [cost, names]) => sum + (counts(names) ? cost : 0), 0);
      const calls = (from, to) => costOf((names) => names.join('').includes(from + to));
      expect(result.total).toBe(costOf(() => true));
      for (const { function: name, own, cumulative } of [...result.top_own, ...result.top_cumulative])
        expect([own, cumulative]).toEqual([
          costOf((names) => names.at(-1) === name),
          costOf((names) => names.includes(name)),
        ]);
      const others = ['a', 'b', 'c', 'd'].filter((name) => name !== focus);
      const listed = (list) => others.map((name) => list.find((call) => call.function === name)?.cost ?? 0);
      expect(listed(result.focus.callers)).toEqual(others.map((name) => calls(name, focus)));
      expect(listed(result.focus.callees)).toEqual(others.map((name) => calls(focus, name)));
      for (const [index, step] of result.hottest_path.slice(1).entries())
        expect(calls(result.hottest_path[index].function, step.function)).toBeGreaterThanOrEqual(step.cost);
    });
    fc.assert(agrees, { seed: 1, numRuns: 300 });
  });

  test.each([
    ['Cart.Add', 'example.com/shop.(*Cart).Add'],
    ['Sort', 'slices.Sort[go.shape.[]int]'],
    ['Cache::fill', 'void shop::Cache<int, std::less<int> >::fill(std::vector<int>&) const'],
    ['Less::operator()', 'Less::operator()(int, int) const'],
  ])('focus %s names %s before a costlier function that only holds that text', (focus, name) => {
    const bytes = pprof([
      [1, name],
      [9, `${focus}More`],
    ]);
    expect(analysisOf(bytes, focus).focus.function).toBe(name);
  });

  test('a pprof file that is cut anywhere is refused', () => {
    const bytes = pprof(SMALL);
    for (let length = 1; length < bytes.length; length++)
      expect(() => analysisOf(bytes.subarray(0, length)), `${length}`).toThrow();
  });

  test('a reply stays within 3 KB and free of escapes, whatever the names', () => {
    const names = Array.from({ length: 200 }, (_, index) => `\x1b[2J${index}${'漢\x07'.repeat(500)}`);
    const samples = names.slice(0, 20).map((name) => [1e9, ...names.slice(20), name]);
    const run = { state: 'exited', exit_code: 1, seconds: 1, output: '\x07'.repeat(700) };
    for (const focus of [undefined, '199']) {
      const text = renderProfile({ ...analysisOf(pprof(samples), focus), run, file: '/kept' }, '/app');
      expect(Buffer.byteLength(text)).toBeLessThanOrEqual(3000);
      expect(text).toMatch(/^exited \(code 1\).*\nfile: \/kept$/s);
      expect(text).not.toContain('\x1b');
    }
  });
});

describe('the tool', () => {
  test('costs under 1,000 bytes in the list of tools', async () => {
    const { agent } = await profiling();
    const { tools } = await agent.client.listTools();
    expect(JSON.stringify(tools.find((tool) => tool.name === 'profile')).length).toBeLessThan(1000);
  });

  test('replies with the total, the top functions and the hottest path, or with one function', async () => {
    const { world, text } = await profiling();
    world.write({ 'a.pb.gz': gzipSync(pprof(SMALL)) });
    expect((await text({ file: 'a.pb.gz' })).split('\n')).toEqual([
      '100ms of CPU time',
      'own cost (top 2 of 4 functions):',
      '  70ms 70% scan /app/scan.go:7',
      '  30ms 30% parse /app/parse.go:7',
      'cumulative cost:',
      '  100ms 100% main /app/main.go:7',
      '  90ms 90% parse /app/parse.go:7',
      '  70ms 70% scan /app/scan.go:7',
      '  10ms 10% print /app/print.go:7',
      'hottest path: main 100% > parse 90% > scan 60%',
      `file: ${world.dir}/a.pb.gz`,
    ]);
    expect((await text({ file: 'a.pb.gz', focus: 'parse' })).split('\n').slice(1, -1)).toEqual([
      'parse /app/parse.go:7: own 30ms 30%, cumulative 90ms 90%',
      'callers:',
      '  90ms 90% main /app/main.go:7',
      'callees:',
      '  60ms 60% scan /app/scan.go:7',
      'hot lines:',
      '  90ms 90% line 7 (own 30ms)',
    ]);
  });

  test('bad arguments and bad files give their cause', async () => {
    const { world } = await profiling(undefined, { config: { profiles: { max_file_mb: 1 } } });
    const agent = await world.agent();
    world.write({
      cpu: pprof(SMALL),
      heap: pprof(SMALL, ['inuse_space', 'bytes']),
      empty: '',
      notes: '# Notes\n',
      'cut.gz': gzipSync(pprof(SMALL)).subarray(0, 40),
      'cut.cpuprofile': '{"nodes":[{"id":1,',
      'loop.cpuprofile': JSON.stringify({
        nodes: [{ id: 1, callFrame: { functionName: 'a', url: '' }, children: [1] }],
      }),
      'swells.gz': gzipSync(Buffer.alloc(2 << 20)),
      huge: '',
    });
    truncateSync(join(world.dir, 'huge'), 2 ** 33);
    for (const [args, expected] of [
      [{}, /^invalid_argument: .*exactly one of/],
      [{ file: 'cpu', program: '.' }, /^invalid_argument: .*exactly one of/],
      [{ file: 'cpu', args: ['x'] }, /^invalid_argument: .*only to a program/],
      [{ program: 'a.py', seconds: 601 }, /^invalid_argument: seconds must be at most 600/],
      [{ program: 'absent.py' }, /^launch_failed: .*absent\.py does not exist/],
      [{ program: 'absent.py', baseline: 'gone' }, /^invalid_argument: .*gone does not exist/],
      [{ program: 'notes' }, /^unsupported: .*not a Go, Python/],
      [{ file: '.' }, /^invalid_argument: .*not a regular file/],
      [{ file: 'empty' }, /^unsupported: .*is empty/],
      [{ file: 'notes' }, /^unsupported: .*not a profile/],
      [{ file: 'cut.gz' }, /^invalid_argument: .*truncated/],
      [{ file: 'cut.cpuprofile' }, /^invalid_argument: .*truncated/],
      [{ file: 'loop.cpuprofile' }, /^invalid_argument: .*damaged/],
      [{ file: 'swells.gz' }, /^limit_exceeded: .*unpacked.*1 MB/],
      [{ file: 'huge' }, /^limit_exceeded: .*max_file_mb/],
      [{ file: 'cpu', kind: 'heap' }, /^invalid_argument: .*measures cpu, not heap/],
      [{ file: 'cpu', baseline: 'heap' }, /^invalid_argument: the baseline measures heap/],
      [{ url: 'file:///cpu' }, /^invalid_argument: url is not an http/],
    ])
      expect(await agent.error('profile', args)).toMatch(expected);
  });

  test('an endpoint that is silent, breaks off, floods or is closed gives its cause', async () => {
    const { text, kept } = await profiling(undefined, { config: { call_timeout_s: 2, profiles: { max_file_mb: 1 } } });
    const { server, url } = await serve(({ url }, response) => {
      if (url.startsWith('/breaks')) response.write('\x1f', () => response.destroy());
      if (url.startsWith('/floods')) response.end(Buffer.alloc(2 << 20));
    });
    expect(await text({ url: `${url}/silent/heap` })).toMatch(/^timeout: .*did not answer within 2 s/);
    expect(await text({ url: `${url}/breaks/heap` })).toMatch(/^attach_failed: .*ECONNRESET/);
    expect(await text({ url: `${url}/floods/heap` })).toMatch(/^limit_exceeded: /);
    server.close().closeAllConnections();
    expect(await text({ url })).toMatch(/^attach_failed: .*ECONNREFUSED/);
    expect(kept()).toEqual([]);
  });

  test('kept profiles are private and bounded, and the oldest go first', async () => {
    const bytes = pprof(SMALL);
    const { profile, kept } = await profiling(undefined, {
      config: { profiles: { keep_mb: (2.5 * bytes.length) / 2 ** 20 } },
    });
    const { url } = await serve((_, response) => response.end(bytes));
    const files = [];
    for (let count = 0; count < 3; count++)
      files.push((await profile({ url, baseline: files[0] && basename(files[0]) })).file);
    expect(kept().sort()).toEqual(
      files
        .slice(1)
        .map((file) => basename(file))
        .sort(),
    );
    expect(readFileSync(files[2])).toEqual(bytes);
    expect(statSync(files[2]).mode & 0o777).toBe(0o600);
  });

  test('safe mode reads files and runs nothing', async () => {
    const { world } = await profiling('node');
    world.write({ cpu: pprof(SMALL) });
    const agent = await world.agent({ flags: ['--safe-mode'] });
    for (const args of [{ program: 'hot.cjs' }, { test: 'any' }])
      expect(await agent.error('profile', args)).toMatch(/^blocked: /);
    expect(await agent.call('profile', { file: 'cpu' })).toMatch(/^100ms/);
  });
});

describe('a run', () => {
  async function running() {
    const project = await profiling('node');
    const cancel = new AbortController();
    const messages = [];
    const options = { signal: cancel.signal, onprogress: ({ message }) => messages.push(message) };
    project.agent.raw('profile', { program: 'hot.cjs', args: ['idle'], seconds: 600 }, options).catch(() => {});
    await expect.poll(() => messages).toContain('profiling hot.cjs for up to 600 s');
    expect(project.world.targets()).toHaveLength(1);
    return { ...project, cancel };
  }

  test('reports progress, shows in the console and can be cancelled', async () => {
    const { world, cancel, kept } = await running();
    const control = await world.control();
    const tasks = async () => (await control.request('overview', null)).tasks;
    expect(await tasks()).toMatchObject([{ kind: 'profile', label: 'hot.cjs', status: 'recording', owner: 'agent' }]);
    cancel.abort();
    await expect.poll(tasks).toEqual([]);
    await expect.poll(() => [world.targets(), kept()]).toEqual([[], []]);
  });

  test.each([
    ['its client leaves', ({ agent }) => agent.close()],
    ['the daemon is stopped', ({ world }) => process.kill(world.daemons()[0].pid, 'SIGTERM')],
    ['the daemon is killed', ({ world }) => process.kill(world.daemons()[0].pid, 'SIGKILL')],
  ])('leaves nothing behind when %s', async (_, end) => {
    const project = await running();
    await end(project);
    await expect.poll(() => [project.world.targets(), project.kept()]).toEqual([[], []]);
  });
});

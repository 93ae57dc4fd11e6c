import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root } from './support/debuggers.ts';
import { profiling } from './support/profiling.ts';

const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

test('cpu finds the hot line, and its total is that of the samples that were not idle', async () => {
  const { profile, at, tree } = await profiling('node');
  const result = await profile({ program: 'hot.cjs', args: ['cpu'] });
  expect(result.top_own[0]).toMatchObject({ function: 'spin', ...at('hot.cjs', 'hot') });
  expect(result.hottest_path.map((step) => step.function)).toEqual(['(top level)', 'work', 'spin']);
  const { nodes, samples, timeDeltas } = JSON.parse(readFileSync(result.file, 'utf8'));
  const idle = nodes.find((node) => node.callFrame.functionName === '(idle)')?.id;
  expect(result.total).toBe(sum(timeDeltas.filter((_, index) => samples[index] !== idle)) * 1000);
  expect(tree()).toEqual(['hot.cjs']);
});

test('heap finds what an idle server holds', async () => {
  const { profile, at } = await profiling('node');
  const result = await profile({ program: 'hot.cjs', args: ['memory', 'idle'], kind: 'heap', seconds: 2 });
  expect(result.run.state).toBe('stopped');
  expect(result.top_own[0]).toMatchObject({ function: 'hoard', ...at('hot.cjs', 'hoard') });
  const size = (node) => node.selfSize + sum(node.children.map(size));
  expect(result.total).toBe(size(JSON.parse(readFileSync(result.file, 'utf8')).head));
});

test('a loop that never yields is stopped with its profile', async () => {
  const { world, profile } = await profiling('node');
  const result = await profile({ program: 'hot.cjs', args: ['forever'], seconds: 2 });
  expect([result.run.state, result.top_own[0].function]).toEqual(['stopped', 'spin']);
  expect(world.targets()).toEqual([]);
});

test('an uncaught error comes with the profile', async () => {
  const { text } = await profiling('node');
  expect(await text({ program: 'hot.cjs', args: ['cpu', 'throw'] })).toMatch(
    /^exited \(code 1\).*spin hot\.cjs:3.*Error: planted failure/s,
  );
});

test('a named test runs alone, and a child process is not profiled', async () => {
  const { world, profile, text } = await profiling('node');
  world.write({
    'a.test.cjs': `const { test } = require('node:test');
      test('slow', () => { process.argv[2] = 'cpu'; require('./hot.cjs'); if (process.execArgv.join().includes('-prof')) throw 1; });
      test('broken', () => { throw 1; });`,
  });
  const result = await profile({ program: 'a.test.cjs', test: 'slow' });
  expect([result.run.exit_code, result.top_own[0].function]).toEqual([0, 'spin']);
  expect(await text({ program: 'a.test.cjs', test: 'absent' })).toMatch(/^invalid_argument: no test/);
});

test('TypeScript gives its functions, and not the lines of the code that was made from it', async () => {
  const { world, profile } = await profiling('node');
  symlinkSync(join(root, 'node_modules'), join(world.dir, 'node_modules'));
  world.write({ 'hot.ts': `type Unused = 1;\n${readFileSync(join(world.dir, 'hot.cjs'), 'utf8')}` });
  const { focus } = await profile({ program: 'hot.ts', args: ['cpu'], focus: 'spin' });
  expect(focus).toMatchObject({ function: 'spin', file: join(world.dir, 'hot.ts'), lines: [] });
  expect(focus.line).toBeUndefined();
});

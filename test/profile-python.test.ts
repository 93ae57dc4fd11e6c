import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { describeWith, onPath, toolsHome } from './support/debuggers.ts';
import { profiling } from './support/profiling.ts';

describeWith({ python3: onPath('python3') }, 'profiling Python', () => {
  test('cpu finds the hot function, counts recursion once and agrees with pstats', async () => {
    const { profile, sh, at, tree } = await profiling('python');
    const before = tree();
    const result = await profile({ program: 'hot.py', args: ['cpu'], focus: 'fib' });
    expect(result.top_own[0]).toMatchObject({ function: 'spin', ...at('hot.py', 'hot') });
    expect(result.hottest_path.map((step) => step.function)).toEqual(['<module>', 'work', 'spin']);
    expect(result.focus).toMatchObject({ calls: 177, callers: [{ function: 'work', cost: result.focus.cumulative }] });
    expect(tree()).toEqual(before);
    const total = sh('python3', '-c', 'import pstats, sys; print(pstats.Stats(sys.argv[1]).total_tt)', result.file);
    expect(result.total / 1e9).toBeCloseTo(Number(total), 6);
  });

  test('heap finds memory that was freed before the end, agrees with tracemalloc and outlives the source', async () => {
    const { world, profile, sh, at } = await profiling('python');
    const result = await profile({ program: 'hot.py', args: ['memory'], kind: 'heap' });
    const planted = { function: 'hoard', ...at('hot.py', 'hoard') };
    expect(result.top_own[0]).toMatchObject(planted);
    const sum = 'import sys, tracemalloc; print(sum(t.size for t in tracemalloc.Snapshot.load(sys.argv[1]).traces))';
    expect(result.total).toBe(Number(sh('python3', '-c', sum, result.file)));
    world.write({ 'hot.py': 'rewritten = True\n' });
    expect((await profile({ file: result.file })).top_own[0]).toMatchObject(planted);
  });

  test('reads files that cProfile and tracemalloc wrote by themselves', async () => {
    const { profile, sh } = await profiling('python');
    sh('python3', '-m', 'cProfile', '-o', 'out.prof', 'hot.py', 'cpu');
    sh(
      'python3',
      '-X',
      'tracemalloc=5',
      '-c',
      'import hot, tracemalloc; x = hot.hoard(); tracemalloc.take_snapshot().dump("out.snap")',
    );
    expect((await profile({ file: 'out.prof' })).top_own[0].function).toBe('spin');
    expect((await profile({ file: 'out.snap' })).top_own[0].function).toBe('hoard');
  });

  test('a pickle of anything but a snapshot is refused without being run', async () => {
    const { world, text, tree } = await profiling();
    writeFileSync(
      join(world.dir, 'odd.snap'),
      Buffer.from(`\x80\x02Vtracemalloc\n0cos\nmkdir\n(V${world.dir}/ran\ntR.`, 'latin1'),
    );
    expect(await text({ file: 'odd.snap' })).toMatch(
      /^invalid_argument: .*something other than a tracemalloc snapshot/,
    );
    expect(tree()).toEqual(['odd.snap']);
  });

  test('work in a thread, in a forked pool’s parent and in a program that never ends is all recorded', async () => {
    const { world, profile } = await profiling('python');
    expect((await profile({ program: 'hot.py', args: ['thread'], focus: 'spin' })).focus.calls).toBe(1);
    world.write({
      'profile.py': 'mine = 1\n',
      'pool.py':
        'import multiprocessing, profile\ndef double(x): return 2 * x * profile.mine\nwith multiprocessing.get_context("fork").Pool(2) as pool: assert pool.map(double, [1]) == [2]\n',
    });
    for (const kind of ['cpu', 'heap']) expect((await profile({ program: 'pool.py', kind })).run.exit_code).toBe(0);
    const endless = await profile({ program: 'hot.py', args: ['forever'], seconds: 3 });
    expect(endless).toMatchObject({ run: { state: 'stopped' } });
    expect(endless.top_own[0].function).toBe('spin');
    expect(world.targets()).toEqual([]);
  });

  test('a module runs under the project’s own interpreter', async () => {
    const { world, profile, sh } = await profiling('python');
    sh('python3', '-m', 'venv', '--without-pip', '.venv');
    world.write({ 'app/__main__.py': 'import sys, hot\nhot.work(sys.argv[1])\nsys.exit(sys.prefix)\n' });
    const result = await profile({ program: 'app', args: ['cpu'] });
    expect([result.run.output, result.top_own[0].function]).toEqual([join(world.dir, '.venv'), 'spin']);
  });

  test('an exception comes with the profile, and a kill gives its signal', async () => {
    const { text } = await profiling('python');
    const raised = await text({ program: 'hot.py', args: ['cpu', 'raise'] });
    expect(raised).toMatch(/^exited \(code 1\).*spin hot\.py.*ValueError: planted failure/s);
    expect(raised).not.toContain('record.py"');
    expect(await text({ program: 'hot.py', args: ['abort'] })).toMatch(/^launch_failed: hot\.py was killed by SIGKILL/);
  });
});

const env = { PYTHONPATH: join(toolsHome, 'test-python') };
const pytest = spawnSync('python3', ['-c', 'import pytest'], { env: { ...process.env, ...env } }).status === 0;

describeWith({ pytest }, 'profiling pytest', () => {
  test('runs the named test alone, and writes no cache', async () => {
    const { profile, tree } = await profiling('python', { env });
    const before = tree();
    const result = await profile({ program: 'test_hot.py', test: 'test_spin', seconds: 120 });
    expect(result.run.exit_code).toBe(0);
    expect(result.top_own[0].function).toBe('spin');
    expect(tree()).toEqual(before);
    await expect(profile({ test: 'test_absent' })).rejects.toThrow(/no test or benchmark/);
  });
});

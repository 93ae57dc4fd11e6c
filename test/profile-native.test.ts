import { spawnSync } from 'node:child_process';
import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, test } from 'vitest';
import { describeWith, onPath } from './support/debuggers.ts';
import { profiling } from './support/profiling.ts';

const C = { gcc: onPath('gcc'), 'g++': onPath('g++') };
const PERF = { perf: spawnSync('perf', ['stat', '-e', 'cpu-clock:u', 'true']).status === 0 };
const VALGRIND = { valgrind: onPath('valgrind') };
const number = (text) => Number(text.replaceAll(',', ''));

async function builtC(options) {
  const project = await profiling('native', options);
  project.sh('gcc', '-g', '-o', 'hot', 'hot.c');
  return project;
}

describeWith({ ...C, ...PERF }, 'profiling with perf', () => {
  test('finds the hot line of a program that ignores SIGTERM, and keeps a profile that outlives the binary', async () => {
    const { world, profile, at, tree } = await builtC();
    const before = tree();
    const result = await profile({ program: 'hot', args: ['forever'], seconds: 3 });
    expect(result.run.state).toBe('stopped');
    expect(result.top_own[0]).toMatchObject({ function: 'spin', ...at('hot.c', 'hot') });
    expect(result.hottest_path.map((step) => step.function)).toEqual(['main', 'spin']);
    expect([tree(), world.targets()]).toEqual([before, []]);
    world.write({ hot: '' });
    expect((await profile({ file: result.file })).top_own).toEqual(result.top_own);
  });

  test.each([[[]], [['-g']]])(
    'reads perf.data recorded with %j and its text, and agrees with perf report',
    async (flags) => {
      const { world, profile, sh } = await builtC();
      sh('perf', 'record', '-N', '-e', 'cpu-clock:u', ...flags, './hot', '200000000');
      world.write({ 'perf.txt': sh('perf', 'script') });
      const total = Number(/Event count \(approx.\): (\d+)/.exec(sh('perf', 'report', '--stdio'))[1]);
      for (const file of ['perf.data', 'perf.txt']) {
        const result = await profile({ file });
        expect([result.total, result.top_own[0].function]).toEqual([total, 'spin']);
      }
      writeFileSync(join(world.dir, 'cut.data'), readFileSync(join(world.dir, 'perf.data')).subarray(0, 3000));
      await expect(profile({ file: 'cut.data' })).rejects.toThrow(/truncated or damaged perf file/);
    },
  );

  test.each(['-pie', '-no-pie'])('finds a function that was inlined, in a %s binary', async (linking) => {
    const { profile, sh, at } = await profiling('native');
    sh('gcc', '-g', '-O3', '-fwhole-program', linking, '-o', 'hot', 'hot.c');
    const result = await profile({ program: 'hot', args: ['1000000000'] });
    expect(result.top_own[0]).toMatchObject({ function: 'spin', ...at('hot.c', 'hot') });
    expect(result.hottest_path.map((step) => step.function)).toEqual(['main', 'spin']);
  });

  test('a recording that reaches the size limit says so', async () => {
    const { text } = await builtC({ config: { profiles: { max_file_mb: 1 } } });
    expect(await text({ program: 'hot', args: ['1000000000'] })).toMatch(
      /\nperf reached profiles.max_file_mb.* spin /s,
    );
  });

  test('a crash gives its signal', async () => {
    const { text } = await builtC();
    expect(await text({ program: 'hot', args: ['crash'] })).toMatch(/^exited \(SIGSEGV\)/);
  });
});

describeWith({ ...C, ...VALGRIND }, 'profiling with Valgrind', () => {
  test('leaks finds the leak, and agrees with the leak summary', async () => {
    const { world, profile, at } = await builtC();
    const result = await profile({ program: 'hot', args: ['1'], kind: 'leaks' });
    expect(result.top_own[0]).toMatchObject({ function: 'leak', ...at('hot.c', 'leak') });
    const { stderr } = spawnSync('valgrind', ['./hot', '1'], { cwd: world.dir, encoding: 'utf8' });
    expect(result.total).toBe(number(/definitely lost: ([\d,]+)/.exec(stderr)[1]));
  });

  test('leaks names the invalid write behind a crash', async () => {
    const { text, at } = await builtC();
    const reply = await text({ program: 'hot', args: ['crash'], kind: 'leaks' });
    expect(reply).toMatch(/^exited \(SIGSEGV\)/);
    expect(reply).toMatch(new RegExp(`Invalid write of size 4 in main .*hot.c:${at('hot.c', 'crash').line}`));
  });

  test('heap finds the peak of a program that is stopped, and agrees with ms_print', async () => {
    const { profile, sh, at } = await builtC();
    const result = await profile({ program: 'hot', args: ['forever'], kind: 'heap', seconds: 4 });
    expect(result.top_own[0]).toMatchObject({ function: 'hoard', own: 4 << 20, ...at('hot.c', 'hoard') });
    const useful = [...sh('ms_print', result.file).matchAll(/\(([\d,]+)B\) \(heap allocation functions\)/g)];
    expect(result.total).toBe(Math.max(...useful.map(([, bytes]) => number(bytes))));
  });

  test('instructions agrees with callgrind_annotate, and counts recursion once', async () => {
    const { profile, sh, at } = await builtC();
    const result = await profile({ program: 'hot', args: ['1000000'], kind: 'instructions', focus: 'fib' });
    expect(result.top_own[0]).toMatchObject({ function: 'spin', ...at('hot.c', 'hot') });
    const report = sh('callgrind_annotate', '--inclusive=yes', '--auto=no', '--threshold=100', result.file);
    const inclusive = (name) => number(new RegExp(`^ *([\\d,]+) .*${name}( |$)`, 'm').exec(report)[1]);
    expect(result.total).toBe(inclusive('PROGRAM TOTALS'));
    expect(result.top_cumulative[0]).toMatchObject({ function: 'main', cumulative: inclusive('hot.c:main') });
    expect(result.focus).toMatchObject({
      calls: 1973,
      own: inclusive('hot.c:fib'),
      cumulative: inclusive('hot.c:fib'),
    });
  });

  test('memory that C++ containers take is charged to the line that filled them', async () => {
    const { profile, sh, at } = await profiling('native');
    sh('g++', '-g', '-o', 'hot', 'hot.cpp');
    const heap = await profile({ program: 'hot', kind: 'heap', focus: 'Cache::fill' });
    expect(heap.top_own[0]).toMatchObject({ function: 'shop::Cache::fill(int)', ...at('hot.cpp', 'hoard') });
    expect(heap.focus.callers[0].function).toBe('main');
    expect((await profile({ program: 'hot', kind: 'leaks' })).top_own[0]).toMatchObject(at('hot.cpp', 'leak'));
  });

  test('where perf is refused, instructions are counted and the reply says so', async () => {
    const { world } = await builtC();
    const bin = world.write({ perf: '#!/bin/sh\n[ "$1" = --version ]\n' }, join(world.base, 'bin'));
    chmodSync(join(bin, 'perf'), 0o755);
    const agent = await world.agent({ env: { PATH: bin + delimiter + process.env.PATH } });
    expect(await agent.call('profile', { program: 'hot', args: ['1000000'] })).toMatch(
      /instructions\n.*perf is not permitted here.*perf_event_paranoid.*\n.*\n.* spin hot\.c/,
    );
  });

  test('a missing profiler gives the command that installs it', async () => {
    const { text } = await builtC({ env: { PATH: '/nowhere' } });
    expect(await text({ program: 'hot' })).toMatch(/^adapter_missing: .*install linux-perf/);
    expect(await text({ program: 'hot', kind: 'leaks' })).toMatch(/^adapter_missing: .*install valgrind/);
  });

  test('each of its files is refused when cut short', async () => {
    const { world, profile } = await builtC();
    for (const kind of ['leaks', 'heap', 'instructions']) {
      const whole = readFileSync((await profile({ program: 'hot', args: ['1'], kind })).file, 'utf8');
      const marks = { leaks: '<error>', heap: ' n1: ', instructions: 'calls=' };
      const lineEnd = whole.indexOf('\n', whole.lastIndexOf(marks[kind]));
      for (const end of [lineEnd, lineEnd + 1]) {
        world.write({ cut: whole.slice(0, end) });
        await expect(profile({ file: 'cut' })).rejects.toThrow(/truncated or damaged/);
      }
    }
  });
});

describeWith({ cargo: onPath('cargo'), ...C, ...PERF, ...VALGRIND }, 'profiling what must be built first', () => {
  test('every kind finds its planted cost in a Cargo project, which is left as it was', async () => {
    const { profile, at, tree } = await profiling('rust');
    const before = tree();
    const spin = { function: 'hot::spin', ...at('src/main.rs', 'hot') };
    const leak = { function: 'hot::leak', own: 500_000, ...at('src/main.rs', 'leak') };
    for (const [args, planted] of [
      [{ kind: 'cpu', args: ['500000000'] }, spin],
      [{ kind: 'instructions', args: ['5000000'] }, spin],
      [{ kind: 'heap' }, leak],
      [{ kind: 'leaks' }, leak],
      [{ kind: 'leaks', test: 'leaks' }, leak],
    ])
      expect((await profile({ program: '.', ...args })).top_own[0]).toMatchObject(planted);
    expect(tree()).toEqual(before);
  });

  test('a C source file is compiled elsewhere', async () => {
    const { profile, at, tree } = await profiling('native');
    expect((await profile({ program: 'hot.c', args: ['1000000000'] })).top_own[0]).toMatchObject(at('hot.c', 'hot'));
    expect((await profile({ program: 'hot.c', args: ['1'], kind: 'leaks' })).top_own[0]).toMatchObject(
      at('hot.c', 'leak'),
    );
    expect(tree()).toEqual(['hot.c', 'hot.cpp']);
  });
});

import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { describeWith, GO, goBuild } from './support/debuggers.ts';
import { profiling } from './support/profiling.ts';

/** What `go tool pprof` says, in the profile's own unit. */
function pprofSays(sh, { file, unit }) {
  const units = { nanoseconds: ['-unit=ns'], bytes: ['-unit=B'], count: [] }[unit];
  const report = sh('go', 'tool', 'pprof', '-top', '-nodefraction=0', ...units, file);
  const rows = [...report.matchAll(/^ *(\d+)\w* +\S+% +\S+% +(\d+)\w* +\S+% +(\S+)/gm)];
  return {
    total: Number(/of (\d+)\w* total/.exec(report)[1]),
    own: Object.fromEntries(rows.map(([, own, , name]) => [name, Number(own)])),
    cumulative: Object.fromEntries(rows.map(([, , cumulative, name]) => [name, Number(cumulative)])),
  };
}

describeWith({ go: GO.go }, 'profiling Go', () => {
  test.each([
    ['cpu', 'cpu', 'spin', 'hot'],
    ['heap', 'memory', 'hoard', 'hoard'],
    ['allocs', 'memory', 'churn', 'churn'],
    ['block', 'block', 'await', 'await'],
    ['mutex', 'mutex', 'hog', 'hog'],
    ['goroutine', 'goroutine', 'stuck', undefined],
  ])('%s of a main package finds the planted cost, and agrees with pprof', async (kind, mode, name, mark) => {
    const { profile, sh, at, tree } = await profiling('go');
    const before = tree();
    const result = await profile({ program: '.', kind, args: [mode] });
    expect(result.top_own[0]).toMatchObject({ function: `main.${name}`, ...(mark && at('main.go', mark)) });
    expect(result.hottest_path.map((step) => step.function)).toContain(`main.${name}`);
    expect(tree()).toEqual(before);
    const theirs = pprofSays(sh, result);
    expect(result.total).toBe(theirs.total);
    for (const row of result.top_cumulative) expect(row.cumulative).toBe(theirs.cumulative[row.function]);
    if (kind === 'cpu') for (const row of result.top_own) expect(row.own).toBe(theirs.own[row.function]);
    expect(await profile({ file: result.file })).toMatchObject({ kind, total: result.total });
  });

  test('runs only the test or benchmark that is named', async () => {
    const { profile, text } = await profiling('go');
    const allocs = await profile({ test: 'TestHoard', kind: 'allocs' });
    expect(allocs.top_own[0].function).toBe('example.com/hot.hoard');
    expect(allocs.top_own.map((row) => row.function)).not.toContain('example.com/hot.churn');
    const bench = await profile({ program: 'main_test.go', test: 'BenchmarkSpin' });
    expect(bench.top_own[0].function).toBe('example.com/hot.spin');
    expect(bench.run.output).toMatch(/BenchmarkSpin.*ns\/op/);
    for (const test of ['TestNone', 'BenchmarkNone'])
      expect(await text({ test })).toMatch(/^invalid_argument: no test or benchmark/);
  });

  test('a file outside any module is profiled through os.Exit, with the linker flags of GOFLAGS', async () => {
    const { world, profile } = await profiling(undefined, { env: { GOFLAGS: "'-ldflags=-X main.time=linked'" } });
    world.write({
      'one.go': 'package main\nimport "os"\nvar time string\nfunc main() { println(time); os.Exit(3) }\n',
    });
    expect((await profile({ program: 'one.go' })).run).toMatchObject({ exit_code: 3, output: 'linked' });
  });

  test('a program that never ends is stopped, and a deadlock shows where it waits', async () => {
    const { world, profile, at } = await profiling('go');
    const result = await profile({ program: '.', args: ['deadlock'], kind: 'goroutine', seconds: 1 });
    expect(result.run.state).toBe('stopped');
    expect(result.hottest_path.concat(result.top_own)).toContainEqual(
      expect.objectContaining({ function: 'main.stuck', ...at('main.go', 'stuck') }),
    );
    expect(world.targets()).toEqual([]);
  });

  test('a panic, a compile error, a built binary and a wrong kind each give their cause', async () => {
    const { world, text, kept } = await profiling('go');
    expect(await text({ program: '.', args: ['panic'] })).toMatch(/^launch_failed: .*code 2.*\npanic: planted failure/);
    expect(await text({ program: '.', kind: 'leaks' })).toMatch(/^unsupported: .*Use kind cpu, heap, allocs/);
    expect(await text({ program: goBuild(world.dir, join(world.base, 'built'), []) })).toMatch(
      /^unsupported: .*package folder/,
    );
    world.write({ 'bad.go': 'package main\nvar bad int = "text"\n' });
    expect(await text({ program: '.' })).toMatch(/^build_failed: .*\nbad\.go:2/);
    expect(kept()).toEqual([]);
  });

  test('focus gives callers and lines, and baseline gives what changed', async () => {
    const { world, profile, text, at } = await profiling('go');
    const first = await profile({ program: '.', args: ['memory'], kind: 'allocs', focus: 'work' });
    expect(first.focus.callers.map((call) => call.function)).toEqual(['main.main']);
    expect(first.focus.callees.map((call) => call.function)).toEqual(['main.churn', 'main.hoard']);
    const { line } = at('main.go', 'churn');
    expect((await profile({ file: first.file, focus: `main.go:${line}` })).focus).toMatchObject({
      function: 'main.churn',
      lines: [{ line }],
    });

    const source = join(world.dir, 'main.go');
    writeFileSync(source, `// moved down\n${readFileSync(source, 'utf8').replace('i < 200', 'i < 50')}`);
    const reply = await text({ program: '.', args: ['memory'], kind: 'allocs', baseline: first.file });
    expect(reply).toMatch(/^exited \(code 0\) after .* allocated, was 232MiB \(-65%\)\nchange in own cost:\n/);
    expect(reply).toContain(`  -150MiB main.churn main.go:${line + 1} (200MiB → 50MiB)\nown cost`);

    const mistyped = await text({ program: '.', args: ['memory'], kind: 'heap', focus: 'absent' });
    expect(mistyped).toMatch(/^invalid_argument: no function .*The costliest are main\.hoard/);
    expect(existsSync(/kept as file (.*)/.exec(mistyped)[1])).toBe(true);
  });

  test('reads a live endpoint, also in safe mode, and leaves it running', async () => {
    const { world, profile, sh } = await profiling('go');
    const server = world.spawn(goBuild(world.dir, join(world.base, 'server'), []), [
      'memory',
      'goroutine',
      'serve',
      'forever',
    ]);
    await expect.poll(server.output).toMatch(/:\d+\n/);
    const address = server.output().trim();
    const cpu = await profile({ url: address, seconds: 1 });
    expect(cpu.top_own[0].function).toBe('main.spin');
    expect(cpu.total).toBe(pprofSays(sh, cpu).total);
    expect((await profile({ url: `http://${address}/debug/pprof/heap?gc=1` })).top_own[0].function).toBe('main.hoard');
    const safe = await world.agent({ flags: ['--safe-mode'] });
    expect(await safe.call('profile', { url: `http://${address}/debug/pprof/goroutine?debug=2` })).toMatch(
      /\n {2}50 \d+% main\.stuck/,
    );
    expect(await safe.call('profile', { url: `http://${address}/debug/pprof/`, kind: 'mutex' })).toContain(
      'SetMutexProfileFraction',
    );
    expect(await safe.error('profile', { url: `http://${address}/elsewhere` })).toMatch(/^attach_failed: .*404/);
    expect(server.exitCode).toBe(null);
  });
});

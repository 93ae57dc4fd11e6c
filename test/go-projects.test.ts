import { execFileSync } from 'node:child_process';
import { chmodSync, mkdirSync, readdirSync, readFileSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { describeWith, GO, goBuild, onPath } from './support/debuggers.ts';
import { at, goAgent } from './support/go.ts';
import { createWorld, example } from './support/world.ts';

const MODULE = 'module example.com/app\n\ngo 1.22\n';
const main = (body, imports = '') => `package main\n${imports}\nfunc main() {\n\t${body}\n}\n`;
const LIBRARY = 'package lib\n\nfunc Twice(n int) int {\n\treturn n * 2\n}\n';
const tree = (folder) => readdirSync(folder, { recursive: true }).sort();

describeWith(GO, 'Go programs as people keep them', () => {
  test('a test, a subtest, a test file, a test folder and -test.run', async () => {
    const { start, call } = await goAgent();
    const sizes = async (program, args) => {
      const seen = [];
      let report = await start(program, { breakpoints: ['Size'], ...args });
      for (; report.startsWith('stopped'); report = await call('continue_execution'))
        seen.push(/data = (.*)/.exec(report)[1]);
      expect(report).toMatch(/^exited \(code 0\)/);
      return seen;
    };
    expect(await sizes('store', { test: 'TestFile' })).toEqual(['"hello\\n"']);
    expect(await sizes('store', { test: 'TestTable/two (2)' })).toEqual(['"two (2)"']);
    expect(await sizes('store', { args: ['-test.run', 'Other'] })).toEqual(['"other"']);
    expect(await sizes('store/other_test.go')).toEqual(['"other"']);
    expect(await sizes('store')).toHaveLength(5);
    expect(await start('store', { test: 'TestOther', stop_on_entry: true })).toMatch(
      /^stopped \(entry\) at store\.TestOther/,
    );
  });

  test.each([
    [
      'one file of a package',
      { 'go.mod': MODULE, 'main.go': main('println(Twice(21))'), 'lib.go': LIBRARY.replace('lib', 'main') },
      { program: 'main.go' },
    ],
    ['no module', { 'main.go': main('println(Twice(21))'), 'lib.go': LIBRARY.replace('lib', 'main') }, {}],
    [
      'a folder of scripts',
      {
        'go.mod': MODULE,
        'a.go': main('println(Twice(21))'),
        'b.go': main(''),
        'lib.go': LIBRARY.replace('lib', 'main'),
      },
      { program: 'a.go' },
    ],
    [
      'an import path',
      {
        'go.mod': MODULE,
        'cmd/x/main.go': main('println(lib.Twice(21))', 'import "example.com/app/lib"'),
        'lib/lib.go': LIBRARY,
      },
      { program: 'example.com/app/cmd/x' },
    ],
    [
      'a workspace',
      {
        'go.work': 'go 1.22\nuse ./app\nuse ./lib\n',
        'app/go.mod': MODULE,
        'app/main.go': main('println(lib.Twice(21))', 'import "example.com/lib"'),
        'lib/go.mod': MODULE.replace('app', 'lib'),
        'lib/lib.go': LIBRARY,
      },
      { program: 'app' },
    ],
    [
      'vendoring',
      {
        'go.mod': `${MODULE}require example.com/lib v1.0.0\n`,
        'main.go': main('println(lib.Twice(21))', 'import "example.com/lib"'),
        'vendor/modules.txt': '# example.com/lib v1.0.0\n## explicit; go 1.22\nexample.com/lib\n',
        'vendor/example.com/lib/lib.go': LIBRARY,
      },
      {},
    ],
    [
      'build tags',
      {
        'go.mod': MODULE,
        'main.go': main('println(Twice(21))'),
        'lib.go': `//go:build extra\n${LIBRARY.replace('lib\n', 'main')}`,
      },
      { build_flags: '-tags extra' },
    ],
    [
      'CRLF and a byte-order mark',
      {
        'go.mod': MODULE,
        'main.go': main('println(Twice(21))'),
        'lib.go': `\ufeff${LIBRARY.replace('lib', 'main').replaceAll('\n', '\r\n')}`,
      },
      {},
    ],
  ])('%s: the breakpoint binds and the tree is untouched', async (_, files, args) => {
    const world = createWorld();
    const folder = world.write(files, join(world.base, 'my café [v2]'));
    symlinkSync(folder, join(world.base, 'link'));
    const before = tree(folder);
    const agent = await world.agent({ cwd: join(world.base, 'link') });
    expect(await agent.call('start_debugging', { program: '.', breakpoints: ['lib.go:4'], ...args })).toMatch(
      /^stopped \(breakpoint 1\) at \w+\.Twice [^]*> 4 +return n \* 2\n[^]*n = 21/,
    );
    await agent.call('end_session');
    expect(tree(folder)).toEqual(before);
  });

  test("the user's GOFLAGS cannot strip or trim the build, and their other linker flags still apply", async () => {
    const world = createWorld();
    world.write({ 'go.mod': MODULE, 'main.go': `${main('println(version)')}\nvar version string\n` });
    symlinkSync(world.dir, join(world.base, 'link'));
    const agent = await world.agent({ env: { GOFLAGS: "-trimpath '-ldflags=-s -w -X main.version=v9'" } });
    await agent.call('start_debugging', { program: '.', breakpoints: [`${world.base}/link/main.go:4`] });
    expect(await agent.call('evaluate_expression', { expression: 'version' })).toBe('version = "v9"');
  });

  test('after an edit: a warning, then a restart in which function and text breakpoints follow their code', async () => {
    const world = createWorld();
    const file = join(world.copy(example('cart')), 'main.go');
    const source = readFileSync(file, 'utf8');
    const agent = await world.agent();
    await agent.call('start_debugging', { program: '.', breakpoints: ['total', 'main.go@return sum', 'main.go:13'] });
    writeFileSync(file, source.replace('sum := 0', 'sum := nope'));
    expect(await agent.call('get_status')).toContain('main.go is newer than the running program');
    expect(await agent.error('restart_session', { timeout_ms: 150_000 })).toMatch(
      /^build_failed: .*\nmain\.go:13:\d+: undefined: nope\n/,
    );
    writeFileSync(file, source.replace('func total', '\n\nfunc total').replace('* (rate / 100)', '* rate / 100'));
    expect(await agent.call('restart_session')).toMatch(
      /^stopped \(breakpoint 1\) at main\.total main\.go:14[^]*breakpoint 3 is unbound: .*no code/,
    );
    expect(await agent.call('continue_execution')).toMatch(
      /^stopped \(breakpoint 2\) at main\.total main\.go:21[^]*sum = 3299/,
    );
    expect(await agent.call('continue_execution')).toContain('never hit: breakpoint 3 (main.go:13)');
  });

  test('built binaries: trimmed paths are inferred, and optimised or stripped ones say what will not work', async () => {
    const world = createWorld();
    const agent = await world.agent({ cwd: world.copy(example('cart')) });
    const build = (name, flags) => goBuild(world.dir, join(world.base, name), flags);
    const trimmed = build('trimmed', ['-trimpath']);
    const report = await agent.call('start_debugging', { program: trimmed, breakpoints: ['main.go:29'] });
    expect(report).toMatch(
      /^stopped \(breakpoint 1\) at main\.main main\.go:29[^]*> 29 +fmt\.Println[^]*note: the binary is optimised.*-gcflags/,
    );
    expect(report).not.toContain('runtime.main');
    expect(await agent.call('inspect_machine', { what: 'binary', target: trimmed })).toContain(
      'optimised: yes\ntrimmed paths: yes',
    );
    utimesSync(trimmed, 1, 1);
    expect(await agent.call('restart_session')).toContain('newer than the running program');
    expect(await agent.error('start_debugging', { program: build('stripped', ['-ldflags=-s -w']) })).toMatch(
      /^launch_failed: the binary is stripped.*Rebuild/,
    );
  });

  test('a missing or outdated tool gives its cause and cure', async () => {
    const world = createWorld({ tools: false });
    world.copy(example('cart'));
    const bin = join(world.base, 'bin');
    mkdirSync(bin);
    const env = { PATH: bin, GOPATH: join(world.base, 'gopath'), GOBIN: '', GOROOT: '' };
    const agent = await world.agent({ env });
    const start = () => agent.error('start_debugging', { program: '.', timeout_ms: 150_000 });
    expect(await start()).toMatch(/^adapter_missing: go is not on PATH/);
    symlinkSync(join(execFileSync('go', ['env', 'GOROOT']).toString().trim(), 'bin', 'go'), join(bin, 'go'));
    expect(await start()).toMatch(/^adapter_missing: Delve \(dlv\) is not installed\. Run `dlv-mcp setup go`/);
    expect(await world.shell(['doctor', 'go'], { env })).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('fix: dlv-mcp setup go'),
    });
    world.write({ dlv: '#!/bin/sh\necho Version: 1.20.2\n' }, bin);
    chmodSync(join(bin, 'dlv'), 0o755);
    expect(await start()).toMatch(/^adapter_missing: Delve 1\.20\.2 .* is too old for go1\.\d+/);
    expect(await agent.call('list_sessions')).toBe('no sessions');
  });

  test('a folder with nothing to run names what there is', async () => {
    expect(await (await goAgent()).error('start_debugging', { program: '.' })).toMatch(
      /^launch_failed: .* has no main package and no tests\. Try \.\/\w+, /,
    );
  });
});

describeWith({ ...GO, gcc: onPath('gcc') }, 'cgo', () => {
  test('breakpoints bind on both sides', async () => {
    const { start, call } = await goAgent();
    expect(await start('cgo', { breakpoints: [at('cgo', 'in C', 'triple.c'), at('cgo', 'after C')] })).toMatch(
      /at C\.triple [^]*result = 42\n#\d+ main\.main/,
    );
    expect(await call('continue_execution')).toMatch(/^stopped \(breakpoint 2\) at main\.main/);
  });
});

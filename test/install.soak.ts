// These use the npm registry and the Go module proxy, and test the last commit rather than the working tree.
import { execFileSync } from 'node:child_process';
import { delimiter, join } from 'node:path';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { expect, test } from 'vitest';
import { describeWith, onPath, root } from './support/debuggers.ts';
import { createWorld, example } from './support/world.ts';

const NEWEST_LTS = 'node@26';

function setUp(node = undefined) {
  const world = createWorld({ tools: false });
  const outside = Object.entries(world.env).filter(
    ([name]) => !/^(npm_(config_(local_)?prefix|package|lifecycle)|VITEST|NODE_ENV)/.test(name),
  );
  const env = {
    ...Object.fromEntries(outside),
    PATH: process.env.PATH.split(delimiter)
      .filter((folder) => !folder.includes('node_modules'))
      .join(delimiter),
  };
  const run = (cwd, command, ...args) =>
    execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: 'pipe', maxBuffer: 1e8 });
  if (node) {
    const folder = world.write({ 'package.json': '{"allowScripts": {"node": true}}' }, join(world.base, 'node'));
    run(folder, 'npm', 'install', node);
    env.PATH = join(folder, 'node_modules', 'node', 'bin') + delimiter + env.PATH;
  }
  const clone = join(world.base, 'clone');
  run(world.base, 'git', 'clone', '--quiet', root, clone);
  return { world, env, run, clone };
}

describeWith({ go: onPath('go'), git: onPath('git') }, 'installing', () => {
  const ways = ['npm pack', 'a git URL'].flatMap((way) => [
    [way, undefined],
    [way, NEWEST_LTS],
  ]);
  test.each([...ways, ['a git URL into a project', undefined]])(
    'from %s (other Node: %s), all three commands work and stop a Go program',
    async (way, node) => {
      const { world, env, run, clone } = setUp(node);
      const prefix = world.write({ 'package.json': '{}' }, join(world.base, 'prefix'));
      if (way === 'npm pack') {
        run(clone, 'npm', 'ci', '--ignore-scripts');
        run(
          prefix,
          'npm',
          'install',
          '--global',
          '--prefix',
          prefix,
          join(clone, run(clone, 'npm', 'pack', '--silent').trim()),
        );
      } else if (way === 'a git URL') {
        run(prefix, 'npm', 'install', '--global', '--install-links', '--prefix', prefix, `git+file://${clone}`);
      } else {
        run(prefix, 'npm', 'install', `git+file://${clone}`);
      }
      env.PATH = [join(prefix, 'bin'), join(prefix, 'node_modules', '.bin'), env.PATH].join(delimiter);
      const project = world.copy(example('cart'));
      console.log(way, run(project, 'node', '--version'));
      expect(run(project, 'dlv-mcp', 'setup', 'go')).toMatch(/^ready/);
      expect(run(project, 'dlv-mcp', 'start', '.', '--break', 'main.go:17', '--timeout-ms', '300000')).toContain(
        'due = 1000',
      );
      expect(run(project, 'dlv-mcp', 'observe', 'due', '--at', 'main.go:17')).toContain('main.go:17');
      const client = new Client({ name: 'agent', version: '1' });
      await client.connect(new StdioClientTransport({ command: 'dlv-mcp-server', cwd: project, env }));
      const { content } = await client.callTool({
        name: 'start_debugging',
        arguments: { program: '.', breakpoints: ['total'] },
      });
      expect(content[0].text).toMatch(/^stopped \(breakpoint 1\) at main\.total/);
      expect(run(project, 'tui-console')).toMatch(/project +agent .* stopped/);
      await client.close();
    },
  );

  test("in a fresh clone with an empty home, the README's commands need nothing before them", () => {
    const { world, env, run, clone } = setUp();
    // Caches and registry settings are the machine's, not ours; keeping them only saves downloads.
    const kept = {
      GOCACHE: run(clone, 'go', 'env', 'GOCACHE').trim(),
      GOMODCACHE: run(clone, 'go', 'env', 'GOMODCACHE').trim(),
      GOPROXY: run(clone, 'go', 'env', 'GOPROXY').trim(),
    };
    Object.assign(env, kept, {
      npm_config_userconfig: run(clone, 'npm', 'config', 'get', 'userconfig').trim(),
      HOME: world.dir,
      DLV_MCP_HOME: '',
    });
    expect(run(clone, 'npm', 'start')).toMatch(/Sessions/i);
    expect(run(clone, 'npm', 'run', 'demo')).toMatch(/main\.total[^]*rate \/ 100 = 0/);
    run(clone, 'git', 'clean', '-dfx');
    expect(run(clone, 'npm', 'test', '--', 'transcripts')).toMatch(/4 passed/);
    expect(run(clone, 'git', 'status', '--short')).toBe('');
  });
});

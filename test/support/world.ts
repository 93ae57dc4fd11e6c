import { execFile, spawn } from 'node:child_process';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { expect, onTestFinished } from 'vitest';
import { DaemonClient } from '../../src/daemon/client.ts';
import { reachDaemon } from '../../src/daemon/reach.ts';
import { killTree } from '../../src/os/signals.ts';
import { root, toolsHome } from './debuggers.ts';

export const command = (name) => join(root, 'dist', `${name}.js`);
export const fixture = (...parts) => join(root, 'test', 'fixtures', ...parts);
export const example = (...parts) => join(root, 'examples', ...parts);

/** The number of the one line that holds the text. */
export function lineOf(file, text) {
  const found = readFileSync(file, 'utf8')
    .split('\n')
    .flatMap((line, index) => (line.includes(text) ? [index + 1] : []));
  if (found.length !== 1) throw new Error(`"${text}" is on ${found.length} lines of ${file}`);
  return found[0];
}

/** The state letter from /proc (R, S, t, T…), or undefined once the process is gone or a zombie. */
export function processState(pid) {
  try {
    const state = /\) (\S)/.exec(readFileSync(`/proc/${pid}/stat`, 'utf8'))?.[1];
    return state === 'Z' ? undefined : state;
  } catch {
    return undefined;
  }
}

/**
 * A temporary state folder and project folder for one test, and the ways in which users reach them.
 * When the test ends, so does everything in it; a process that is still there after that fails the test.
 */
export function createWorld({ config = undefined, tools = true, homeName = 'home' } = {}) {
  const base = realpathSync(mkdtempSync(join(tmpdir(), 'dmt-')));
  const [home, dir] = [join(base, homeName), join(base, 'project')];
  mkdirSync(home, { recursive: true, mode: 0o700 });
  mkdirSync(dir);
  if (tools && existsSync(toolsHome)) {
    for (const name of readdirSync(toolsHome))
      if (!/log$|^builds$|^daemon/.test(name)) symlinkSync(join(toolsHome, name), join(home, name));
  }
  if (config) writeFileSync(join(home, 'config.json'), JSON.stringify(config));
  // Every process that starts from here inherits the mark, which is how they are found.
  const env = { ...process.env, DLV_MCP_HOME: home, DLV_MCP_TEST_WORLD: base };
  const closers = [];

  const world = {
    base,
    home,
    dir,
    env,

    /** Writes files into the project: { 'main.go': '…' }. */
    write(files, folder = dir) {
      for (const [name, text] of Object.entries(files)) {
        mkdirSync(dirname(join(folder, name)), { recursive: true });
        writeFileSync(join(folder, name), text);
      }
      return folder;
    },

    copy(source, folder = dir) {
      cpSync(source, folder, { recursive: true });
      return folder;
    },

    /** A real MCP client on a server of its own. */
    async agent({
      flags = [],
      cwd = dir,
      env: extra = {},
      name = 'agent',
      wrapper = [],
      server = command('dlv-mcp-server'),
    } = {}) {
      const [program, ...args] = [...wrapper, process.execPath, server, ...flags];
      const transport = new StdioClientTransport({
        command: program,
        args,
        cwd,
        env: { ...env, ...extra },
      });
      const client = new Client({ name, version: '1' });
      await client.connect(transport);
      closers.push(() => client.close());
      const raw = async (tool, args = {}, options = {}) => {
        const result = await client.callTool({ name: tool, arguments: args }, undefined, {
          timeout: 170_000,
          ...options,
        });
        return { text: result.content[0].text, failed: result.isError === true };
      };
      /** The reply's text. A cold compiler on a loaded machine can outlast the default wait, so starts get longer. */
      const call = async (tool, args = {}, options = {}) => {
        const patient =
          /^(launch_program|restart_session)$/.test(tool) ||
          (tool === 'start_debugging' && (args.breakpoints || args.stop_on_entry));
        const { text, failed } = await raw(tool, patient ? { timeout_ms: 150_000, ...args } : args, options);
        if (failed) throw new Error(`${tool} failed: ${text}`);
        return text;
      };
      return {
        client,
        pid: transport.pid,
        raw,
        call,
        /** With the --json flag. */
        json: async (tool, args = {}) => JSON.parse(await call(tool, args)),
        /** The text of a call that must fail. */
        async error(tool, args = {}) {
          const { text, failed } = await raw(tool, args);
          if (!failed) throw new Error(`${tool} should have failed: ${text}`);
          return text;
        },
        close: () => client.close(),
      };
    },

    /** Runs `dlv-mcp`. */
    shell(args, { cwd = dir, env: extra = {}, input = '' } = {}) {
      return new Promise((resolve) => {
        const child = execFile(
          process.execPath,
          [command('dlv-mcp'), ...args],
          { cwd, env: { ...env, ...extra } },
          (error, stdout, stderr) => resolve({ code: error ? error.code : 0, stdout, stderr }),
        );
        child.stdin.on('error', () => {}).end(input);
      });
    },

    /** The connection that a console has. */
    async control() {
      const saved = { ...process.env };
      Object.assign(process.env, env);
      const socket = await reachDaemon(home).finally(() => {
        process.env = saved;
      });
      const client = new DaemonClient(socket, 'console');
      closers.push(() => client.close());
      return client;
    },

    /** Starts a process of the test's own, to attach to. `output()` is all that it has printed. */
    spawn(program, args = [], options = {}) {
      const child = spawn(program, args, { cwd: dir, env, detached: true, ...options });
      let printed = '';
      for (const stream of [child.stdout, child.stderr]) stream?.on('data', (chunk) => (printed += chunk));
      closers.push(() => child.exitCode === null && child.signalCode === null && killTree(child.pid));
      return Object.assign(child, { output: () => printed });
    },

    /** Live processes that started from this world, as { pid, argv }. */
    processes() {
      return (existsSync('/proc') ? readdirSync('/proc') : []).flatMap((pid) => {
        try {
          const ours =
            /^\d+$/.test(pid) && readFileSync(`/proc/${pid}/environ`, 'utf8').includes(`DLV_MCP_TEST_WORLD=${base}\0`);
          return ours && processState(pid)
            ? [{ pid: Number(pid), argv: readFileSync(`/proc/${pid}/cmdline`, 'utf8').replaceAll('\0', ' ') }]
            : [];
        } catch {
          return [];
        }
      });
    },

    /** Those that are not the daemon or a bridge: debuggers, compilers and targets. */
    targets: () => world.processes().filter(({ argv }) => !/dist\/(daemon|dlv-mcp-server|tui-console)\.js/.test(argv)),
    daemons: () => world.processes().filter(({ argv }) => argv.includes('dist/daemon.js')),
    log: () => readFileSync(join(home, 'latest.log'), 'utf8'),
  };

  onTestFinished(async () => {
    for (const close of closers.reverse()) await close();
    const logged = existsSync(join(home, 'latest.log')) ? world.log() : '';
    try {
      for (const { pid } of world.daemons()) process.kill(pid, 'SIGTERM');
      for (const deadline = Date.now() + 20_000; world.processes().length > 0 && Date.now() < deadline; )
        await new Promise((resolve) => setTimeout(resolve, 20));
      expect(world.processes(), 'processes left behind').toEqual([]);
      expect(
        logged.split('\n').filter((line) => /"msg":"(uncaught error|unhandled rejection|an actor failed)"/.test(line)),
      ).toEqual([]);
    } finally {
      for (const { pid } of world.processes()) process.kill(pid, 'SIGKILL');
      rmSync(base, { recursive: true, force: true, maxRetries: 3 });
    }
  });
  return world;
}

// Time to the first stop in each language, against the same adapter driven by bare DAP. Run it after `npm run build`.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import type { DebugProtocol as P } from '@vscode/debugprotocol';
import { pino } from 'pino';
import { findLldbDap } from '../src/adapters/lldb/toolchain.ts';
import { findInterpreter } from '../src/adapters/python/interpreter.ts';
import { currentEnv } from '../src/config/home.ts';
import { commandPath, packageRoot } from '../src/config/installation.ts';
import { DapClient } from '../src/dap/client.ts';

export interface FirstStopRow {
  language: string;
  /** Medians. */
  bare_ms: number;
  ours_ms: number;
  /** 1.25 times bare, plus 50 ms. */
  limit_ms: number;
}

interface Subject {
  language: string;
  program: string;
  source: string;
  adapter: [string, ...string[]];
  launch: object;
}

const DEBUGPY = join(packageRoot, 'node_modules', '.cache', 'dlv-mcp-tools', 'debugpy');
const TIMEOUT_MS = 120_000;

function subjectsIn(folder: string): Subject[] {
  cpSync(join(packageRoot, 'test', 'fixtures', 'conformance'), folder, { recursive: true });
  const [script, c, module] = ['python/main.py', 'c/main.c', 'javascript/main.mjs'].map((name) =>
    join(folder, name),
  ) as [string, string, string];
  const binary = join(folder, 'c', 'main');
  execFileSync('cc', ['-g', '-O0', '-pthread', c, '-o', binary]);
  const env = currentEnv();
  return [
    {
      language: 'Python',
      program: script,
      source: script,
      adapter: [findInterpreter(folder, { env }), join(DEBUGPY, 'debugpy', 'adapter')],
      launch: { console: 'internalConsole' },
    },
    {
      language: 'C',
      program: binary,
      source: c,
      adapter: [findLldbDap({ env })],
      launch: { disableASLR: false, initCommands: ['settings set target.disable-aslr false'] },
    },
    {
      language: 'Node',
      program: module,
      source: module,
      adapter: [process.execPath, commandPath('node-adapter')],
      launch: {},
    },
  ];
}

/** From starting the adapter to having what our first reply holds: the stop, the stack and the locals. */
async function bare({ adapter: [command, ...args], program, source, launch }: Subject, line: number): Promise<number> {
  const began = performance.now();
  const child = spawn(command, args, { stdio: ['pipe', 'pipe', 'ignore'] });
  const exited = once(child, 'exit');
  const dap = new DapClient(child.stdout, child.stdin, { log: pino({ level: 'silent' }), timeoutMs: TIMEOUT_MS });
  const lost = dap.closed.then((error) => Promise.reject(error));
  const initialized = Promise.race([lost, new Promise((resolve) => dap.on('initialized', resolve))]);
  const stopped = Promise.race([lost, new Promise<P.StoppedEvent['body']>((resolve) => dap.on('stopped', resolve))]);
  try {
    await dap.request('initialize', {
      adapterID: 'bench',
      pathFormat: 'path',
      linesStartAt1: true,
      columnsStartAt1: true,
    });
    const launched = dap.request('launch', { program, args: ['run'], cwd: tmpdir(), ...launch });
    await Promise.race([initialized, launched.then(() => initialized)]);
    await dap.request('setBreakpoints', { source: { path: source }, breakpoints: [{ line }] });
    await dap.request('configurationDone', {});
    const { stackFrames } = await dap.request('stackTrace', { threadId: (await stopped).threadId as number });
    const [top] = stackFrames;
    if (top?.line !== line) throw new Error(`${command} stopped at line ${top?.line}, not ${line}`);
    const { scopes } = await dap.request('scopes', { frameId: top.id });
    await dap.request('variables', { variablesReference: scopes[0]?.variablesReference as number });
    return performance.now() - began;
  } finally {
    await dap.request('disconnect', { terminateDebuggee: true }).catch(() => {});
    child.kill();
    await exited;
  }
}

async function ours(client: Client, { program, source }: Subject, line: number): Promise<number> {
  const began = performance.now();
  const request = { program, args: ['run'], breakpoints: [`${source}:${line}`], timeout_ms: TIMEOUT_MS };
  const reply = await client.callTool({ name: 'start_debugging', arguments: request }, undefined, {
    timeout: TIMEOUT_MS,
  });
  const elapsed = performance.now() - began;
  const text = JSON.stringify(reply.content);
  if (!text.includes('stopped (breakpoint 1)')) throw new Error(`${program} did not stop: ${text}`);
  await client.callTool({ name: 'end_session', arguments: {} });
  return elapsed;
}

const median = (times: number[]): number => Math.round(times.toSorted((a, b) => a - b)[times.length >> 1] as number);

/** The two take turns, after one unmeasured run of each. Ours goes through a real MCP client, the bridge and the daemon. */
export async function measureFirstStops(runs = 7): Promise<FirstStopRow[]> {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'dlv-mcp-bench-')));
  const env = { ...currentEnv(), DLV_MCP_HOME: join(folder, 'home') };
  mkdirSync(env.DLV_MCP_HOME, { mode: 0o700 });
  symlinkSync(DEBUGPY, join(env.DLV_MCP_HOME, 'debugpy'));
  const client = new Client({ name: 'bench', version: '1' });
  try {
    await client.connect(
      new StdioClientTransport({ command: process.execPath, args: [commandPath('dlv-mcp-server')], cwd: folder, env }),
    );
    const rows: FirstStopRow[] = [];
    for (const subject of subjectsIn(folder)) {
      const line =
        readFileSync(subject.source, 'utf8')
          .split('\n')
          .findIndex((text) => text.endsWith(' call')) + 1;
      const pairs: [number, number][] = [];
      while (pairs.length <= runs) pairs.push([await bare(subject, line), await ours(client, subject, line)]);
      const bare_ms = median(pairs.slice(1).map(([time]) => time));
      const ours_ms = median(pairs.slice(1).map(([, time]) => time));
      rows.push({ language: subject.language, bare_ms, ours_ms, limit_ms: Math.round(bare_ms * 1.25 + 50) });
    }
    return rows;
  } finally {
    await client.close();
    execFileSync(process.execPath, [commandPath('dlv-mcp'), 'daemon', 'stop'], { env, stdio: 'ignore' });
    rmSync(folder, { recursive: true, force: true });
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) console.table(await measureFirstStops());

import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { currentEnv, type Env } from '../src/config/home.ts';
import { commandPath, packageRoot } from '../src/config/installation.ts';

export interface Row {
  measure: string;
  unit: string;
  ours: number;
  /** What `ours` is compared with: bare DAP, the peer, or ourselves at a smaller size. */
  against?: [name: string, value: number];
  /** The most that `ours` may be, or with `against`, the most that the ratio may be. */
  limit?: number;
  /** Likewise, the least. */
  floor?: number;
}

export interface Agent {
  client: Client;
  pid: number;
  /** The reply's text. Throws if the call fails. */
  call(tool: string, args?: Record<string, unknown>): Promise<string>;
}

/** A temporary state folder and project. */
export interface Site {
  home: string;
  project: string;
  env: Env;
  /** An MCP client on our server, with these flags. */
  agent(...flags: string[]): Promise<Agent>;
  connect(command: string, args: string[]): Promise<Agent>;
  shell(...args: string[]): string;
}

export const TOOLS = join(packageRoot, 'node_modules', '.cache', 'dlv-mcp-tools');
export const PATIENT_MS = 300_000;

export async function withSite<T>(source: string[], work: (site: Site) => Promise<T>): Promise<T> {
  const base = realpathSync(mkdtempSync(join(tmpdir(), 'dlv-mcp-bench-')));
  const [home, project] = [join(base, 'home'), join(base, source.at(-1) ?? 'project')];
  mkdirSync(home, { mode: 0o700 });
  cpSync(join(packageRoot, ...source), project, { recursive: true });
  if (existsSync(join(TOOLS, 'debugpy'))) symlinkSync(join(TOOLS, 'debugpy'), join(home, 'debugpy'));
  const env = { ...currentEnv(), DLV_MCP_HOME: home, PATH: join(TOOLS, 'bin') + delimiter + process.env.PATH };
  const clients: Client[] = [];
  const connect: Site['connect'] = async (command, args) => {
    const [client, transport] = [
      new Client({ name: 'agent', version: '1' }),
      new StdioClientTransport({ command, args, cwd: project, env }),
    ];
    await client.connect(transport);
    clients.push(client);
    const call: Agent['call'] = async (name, given = {}) => {
      const { content, isError } = await client.callTool({ name, arguments: given }, undefined, {
        timeout: PATIENT_MS,
      });
      const [{ text }] = content as [{ text: string }];
      if (isError) throw new Error(`${name} failed: ${text}`);
      return text;
    };
    return { client, call, pid: transport.pid as number };
  };
  const shell: Site['shell'] = (...args) =>
    execFileSync(process.execPath, [commandPath('dlv-mcp'), ...args], { env, cwd: project, encoding: 'utf8' });
  try {
    return await work({
      home,
      project,
      env,
      connect,
      shell,
      agent: (...flags) => connect(process.execPath, [commandPath('dlv-mcp-server'), ...flags]),
    });
  } finally {
    await Promise.all(clients.map((client) => client.close()));
    shell('daemon', 'stop');
    rmSync(base, { recursive: true, force: true, maxRetries: 3 });
  }
}

export function median(samples: number[]): number {
  return samples.toSorted((a, b) => a - b)[samples.length >> 1] ?? Number.NaN;
}

export async function timed<T>(work: () => Promise<T>): Promise<[ms: number, result: T]> {
  const began = performance.now();
  const result = await work();
  return [performance.now() - began, result];
}

/** Medians of measurements that take turns, so that drift in the machine hits them all. The first round only warms up. */
export async function inTurns<Name extends string>(
  rounds: number,
  measures: Record<Name, () => Promise<number>>,
): Promise<Record<Name, number>> {
  const entries = Object.entries<() => Promise<number>>(measures).map(([name, measure]) => ({
    name,
    measure,
    samples: [] as number[],
  }));
  for (let round = 0; round <= rounds; round++)
    for (const { measure, samples } of entries) samples.push(await measure());
  return Object.fromEntries(entries.map(({ name, samples }) => [name, median(samples.slice(1))])) as Record<
    Name,
    number
  >;
}

/** A time is worth nothing if the answer was wrong. */
export function expectText(text: string, wanted: string): string {
  if (!text.includes(wanted)) throw new Error(`expected "${wanted}" in: ${text}`);
  return text;
}

/** Resident memory, on Linux. */
export function megabytesOf(pid: number): number {
  return Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) / 1024;
}

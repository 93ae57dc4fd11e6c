// A throwaway daemon with one real agent and the real console in tmux, for the picture and the benchmark.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { currentEnv, stateHome } from '../src/config/home.ts';
import { commandPath, packageRoot } from '../src/config/installation.ts';
import { Tmux } from '../test/support/tmux.ts';

export interface Stage {
  home: string;
  terminal: Tmux;
  /** A call by the agent, in a copy of the Go example. */
  call(tool: string, args?: Record<string, unknown>): Promise<string>;
}

export async function onStage<T>(columns: number, rows: number, play: (stage: Stage) => Promise<T>): Promise<T> {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'dlv-mcp-stage-')));
  const [home, cwd] = [join(folder, 'home'), join(folder, 'cart')];
  cpSync(join(packageRoot, 'examples', 'cart'), cwd, { recursive: true });
  const { NO_COLOR: _, CI: __, PATH = '', ...inherited } = currentEnv();
  const installed = [stateHome(), join(packageRoot, 'node_modules', '.cache', 'dlv-mcp-tools')];
  const path = [...installed.map((tools) => join(tools, 'bin')), PATH].join(delimiter);
  const env = { ...inherited, PATH: path, DLV_MCP_HOME: home };
  const client = new Client({ name: 'agent', version: '1' });
  const terminal = new Tmux([process.execPath, commandPath('tui-console')], { folder, cwd, env, columns, rows });
  const call: Stage['call'] = async (name, args = {}) => {
    const result = await client.callTool({ name, arguments: args }, undefined, { timeout: 310_000 });
    return (result.content as [{ text: string }])[0].text;
  };
  try {
    await client.connect(
      new StdioClientTransport({ command: process.execPath, args: [commandPath('dlv-mcp-server')], cwd, env }),
    );
    await terminal.sees('Dashboard');
    return await play({ home, terminal, call });
  } finally {
    terminal.close();
    await client.close();
    execFileSync(process.execPath, [commandPath('dlv-mcp'), 'daemon', 'stop'], { env });
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  }
}

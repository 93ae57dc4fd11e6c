import { parseArgs } from 'node:util';
import { currentEnv } from '../config/home.ts';
import { currentBuild } from '../config/installation.ts';
import type { Hello, ToolSet } from '../daemon/protocol.ts';
import { messageOf } from '../errors.ts';
import { Backend } from './backend.ts';
import { serveStdio } from './stdio.ts';

const HELP = `Usage: dlv-mcp-server [options]

Real debuggers as MCP tools, on stdio. \`dlv-mcp init\` adds it to an agent.

  --tools all|lean|classic  which tools to offer (default: all)
  --json                    reply with typed JSON instead of text
  --safe-mode               only attach and observe; no caller can lift it
  --standalone              keep sessions in this process, with no daemon
  --http [HOST:]PORT        serve HTTP instead, with a bearer token
  -h, --help
  -V, --version`;

const OPTIONS = {
  tools: { type: 'string', default: 'all' },
  json: { type: 'boolean' },
  'safe-mode': { type: 'boolean' },
  standalone: { type: 'boolean', default: false },
  http: { type: 'string' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'V' },
} as const;

/** The `dlv-mcp-server` command. It loads as little as it can: an agent waits for it at every start. */
export async function runServer(args: string[]): Promise<void> {
  try {
    const { values } = parseArgs({ args, options: OPTIONS });
    if (values.help || values.version) return console.log(values.help ? HELP : currentBuild().version);
    if (!['all', 'lean', 'classic'].includes(values.tools))
      throw new Error(`--tools is all, lean or classic, not "${values.tools}"`);
    const hello: Hello = {
      transport: 'stdio',
      cwd: process.cwd(),
      env: currentEnv(),
      tools: values.tools as ToolSet,
      json: values.json,
      safeMode: values['safe-mode'],
    };
    const backend = new Backend(values.standalone);
    if (values.http === undefined) return serveStdio(hello, backend);
    const { serveHttp } = await import('./http.ts');
    await serveHttp(values.http, { ...hello, transport: 'http' }, backend);
  } catch (error) {
    console.error(`dlv-mcp-server: ${messageOf(error)}\nSee dlv-mcp-server --help.`);
    process.exitCode = 2;
  }
}

// Finds the bug in the bundled example as an agent would: through a real MCP client and a real debugger.
import { dirname } from 'node:path';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { exampleCall } from '../src/cli/example.ts';
import { currentEnv } from '../src/config/home.ts';
import { commandPath } from '../src/config/installation.ts';

const program = String(exampleCall().args.program);
const file = program.slice(dirname(program).length + 1);
const client = new Client({ name: 'demo', version: '1' });
await client.connect(
  new StdioClientTransport({
    command: process.execPath,
    args: [commandPath('dlv-mcp-server'), '--standalone'],
    cwd: dirname(program),
    env: currentEnv(),
  }),
);

async function call(name: string, args: Record<string, unknown> = {}): Promise<string> {
  console.log(`\n→ ${name} ${JSON.stringify(args)}`);
  const result = await client.callTool({ name, arguments: { ...args, timeout_ms: 300_000 } }, undefined, {
    timeout: 310_000,
  });
  const [{ text }] = result.content as [{ text: string }];
  console.log(text);
  if (result.isError) throw new Error(text);
  return text;
}

try {
  console.log('The cart should total 3299 cents but prints 1500. (The first build takes a while.)');
  await call('start_debugging', { program: file, breakpoints: [`${file}@sum += due`] });
  const stop = await call('step_next', { until_true: 'due == 0' });
  if (!stop.includes('due = 0')) throw new Error('the example no longer shows its bug');
  await call('evaluate_expression', { expression: 'rate / 100' });
  await call('end_session');
  console.log('\nThe discounted mug is free: rate / 100 is rounded down to a whole number before it is multiplied.');
} finally {
  await client.close();
}

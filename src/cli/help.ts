import { findTool } from '../tools/table.ts';
import { FLAG_ALIASES, type Verb } from './verb-table.ts';
import { flagsOf, VERBS } from './verbs.ts';

export const OTHER_COMMANDS: [usage: string, summary: string][] = [
  ['call TOOL [JSON]', 'Call any tool with JSON arguments.'],
  ['source FILE', 'Run a script of these commands, one a line; - is stdin.'],
  ['doctor [LANGUAGE]', 'Say which debuggers are ready, and how to get the others.'],
  ['setup go|python', 'Install that debugger into the state folder.'],
  ['init AGENT [--write] [--global]', 'Print or merge the MCP entry for claude, codex, gemini or cursor.'],
  ['logs [-f] [-n LINES]', 'Print the log; -f follows it.'],
  ['daemon status|stop', 'Show the daemon, or end it and its sessions.'],
];

const EXAMPLES = [
  'start ./cmd/app --break main.go:42 -- --port 8080',
  'start ./store --test TestPut --break Put',
  'next',
  "print 'cart.Items[0]'",
  'threads',
  'bt --session claude-code/app',
  'kill',
];

export function usageOf({ names, positionals = [] }: Verb): string {
  return [
    names[0],
    ...positionals.map((slot) => `[${slot === 'address' ? 'PID|HOST:PORT' : slot.toUpperCase()}]`),
  ].join(' ');
}

function table(rows: [string, string][]): string[] {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`.trimEnd());
}

export function generalHelp(): string {
  return [
    'Usage: dlv-mcp VERB [ARGUMENTS] [--session ID] [--json]',
    '',
    'Debug from a shell, on the same sessions as your agents and tui-console.',
    'Sessions last from one command to the next. `dlv-mcp VERB --help` lists its flags.',
    '',
    'Examples:',
    ...EXAMPLES.map((example) => `  dlv-mcp ${example}`),
    '',
    'Verbs:',
    ...table(VERBS.map(({ names, summary }) => [names.join(', '), summary])),
    '',
    'Other commands:',
    ...table(OTHER_COMMANDS),
  ].join('\n');
}

export function verbHelp(verb: Verb): string {
  const flags = flagsOf(verb).map(([flag, { type, items, description = '', enum: choices }]): [string, string] => {
    const aliases = Object.keys(FLAG_ALIASES).filter(
      (alias) => FLAG_ALIASES[alias] === flag.slice(2).replaceAll('-', '_'),
    );
    const value =
      type === 'boolean' ? '' : ` ${choices?.join('|') ?? ((items?.type ?? type) === 'string' ? 'TEXT' : 'N')}`;
    return [
      [...aliases, flag].join(', ') + value,
      [description, items && '(repeat for more)'].filter(Boolean).join(' '),
    ];
  });
  const takesArgs = flags.some(([flag]) => flag.startsWith('--args '));
  return [
    `Usage: dlv-mcp ${usageOf(verb)} [FLAGS]${takesArgs ? ' [-- PROGRAM ARGUMENTS]' : ''}`,
    '',
    `${findTool(verb.tool).description} (Tool: ${verb.tool}.)`,
    '',
    ...table([...flags, ['--json', 'Print the typed result']]),
    ...(verb.example ? ['', `Example: dlv-mcp ${verb.example}`] : []),
  ].join('\n');
}

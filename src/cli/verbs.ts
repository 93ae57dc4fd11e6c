import { DebugError, messageOf } from '../errors.ts';
import { inputSchemaOf, type Property } from '../tools/arguments.ts';
import { findTool, TOOL_SETS } from '../tools/table.ts';
import { rawWords, unquote } from '../tools/words.ts';
import { FLAG_ALIASES, VERB_TABLE, type Verb } from './verb-table.ts';

export interface Command {
  tool: string;
  args: Record<string, unknown>;
}

/** `raw` keeps its quotes, which in an expression belong to the program's language. */
interface Word {
  text: string;
  raw: string;
}

const SUMMARIES: Record<string, string> = {
  start: 'Build and run a program to its first stop.',
  attach: 'Attach to a process by pid, or to a debugger by HOST:PORT.',
  frame: 'Select a frame by its frame_id, and show it.',
  watch: 'Stop when a variable changes.',
};

export const VERBS: (Verb & { summary: string })[] = VERB_TABLE.flatMap((verb) => {
  const tool = TOOL_SETS.all.find(({ name }) => name === verb.tool);
  return tool ? [{ ...verb, summary: SUMMARIES[verb.names[0]] ?? tool.description.replace(/(?<=\.) .*/, '') }] : [];
});

export function findVerb(name: string): Verb | undefined {
  const byTool = VERBS.find(({ tool }) => tool === name.replaceAll('-', '_'));
  return VERBS.find(({ names }) => names.includes(name)) ?? byTool;
}

export function flagsOf({ tool }: Verb): [flag: string, property: Property][] {
  return Object.entries(inputSchemaOf(findTool(tool)).properties).map(([name, property]) => [
    `--${name.replaceAll('_', '-')}`,
    property,
  ]);
}

/** Reads a verb with its arguments, `call TOOL JSON`, or `{"tool": …, "args": …}`. A list is words that a shell has split. */
export function parseCommand(line: string | string[]): Command {
  const text = typeof line === 'string' ? line.trim() : line.join(' ');
  if (text.startsWith('{')) {
    const { tool, args = {} } = parseJson(text);
    if (typeof tool !== 'string')
      throw usageError('the JSON has no "tool"', 'Write {"tool": "list_sessions", "args": {}}.');
    return { tool, args: args as Command['args'] };
  }
  const [, tool, json] = /^call(?:\s+(\S+))?(?:\s+'?(.*?)'?)?$/s.exec(text) ?? [];
  if (tool) return { tool, args: parseJson(json || '{}') };
  const words =
    typeof line === 'string'
      ? rawWords(line).map((raw) => ({ raw, text: unquote(raw) }))
      : line.map((raw) => ({ raw, text: raw }));
  const name = words.shift()?.text ?? '';
  const verb = findVerb(name);
  if (!verb)
    throw usageError(
      name === 'call' ? 'call needs a tool' : `no verb "${name}"`,
      `The verbs are: ${VERBS.map(({ names }) => names[0]).join(', ')}, call.`,
    );
  return { tool: verb.tool, args: parseArguments(verb, words) };
}

function parseArguments(verb: Verb, words: Word[]): Command['args'] {
  const { properties } = inputSchemaOf(findTool(verb.tool));
  const args: Command['args'] = {};
  const loose: Word[] = [];
  const help = `See \`dlv-mcp ${verb.names[0]} --help\`.`;
  for (let word = words.shift(); word; word = words.shift()) {
    if (word.raw === '--') {
      if (properties.args) args.args = [args.args ?? [], words.splice(0).map(({ text }) => text)].flat();
      else loose.push(...words.splice(0));
    } else if (/^--[a-z]|^-[sb]$/.test(word.raw)) {
      const [, flag = '', attached] = /^([^=]+)(?:=(.*))?$/s.exec(word.text) ?? [];
      const name = FLAG_ALIASES[flag] ?? flag.slice(2).replaceAll('-', '_');
      const property = Object.hasOwn(properties, name) ? properties[name] : undefined;
      if (!property)
        throw usageError(
          `${verb.names[0]} has no flag ${flag}`,
          properties.args ? `The program's own flags go after --. ${help}` : help,
        );
      const value = attached ?? (property.type === 'boolean' ? true : words.shift()?.text);
      if (value === undefined) throw usageError(`${flag} needs a value`, help);
      args[name] = property.items ? [args[name] ?? [], value].flat() : value;
    } else {
      loose.push(word);
    }
  }
  for (const slot of verb.positionals ?? [])
    if (loose.length > 0) Object.assign(args, takePositional(slot, loose, properties));
  if (loose[0])
    throw usageError(
      `${verb.names[0]} does not expect "${loose[0].text}"`,
      properties.args ? `The program's own arguments go after --. ${help}` : help,
    );
  return args;
}

function takePositional(slot: string, loose: Word[], properties: Record<string, Property>): Command['args'] {
  const name = slot.replace('...', '');
  if (slot !== name) {
    const rest = loose.splice(0);
    if (properties[name]?.items) return { [name]: rest.map(asTyped) };
    if ((name === 'condition' && rest[0]?.raw === 'if') || (name === 'value' && rest[0]?.raw === '=')) rest.shift();
    return {
      [name]: rest
        .map(name === 'text' || name === 'filter' ? ({ text }) => text : rest.length > 1 ? ({ raw }) => raw : asTyped)
        .join(' '),
    };
  }
  const { text } = loose.shift() as Word;
  if (name === 'id|location') return /^\d+$/.test(text) ? { id: text } : { location: text };
  if (name !== 'address') return { [name]: text };
  const [, host, port] = /^\[?(.*?)\]?:(\d+)$/.exec(text) ?? [];
  return port ? { host: host || undefined, port } : { process_id: text };
}

/** A line in a script or the console may quote a whole expression as one would for a shell. `'x'` stays a character. */
function asTyped({ raw, text }: Word): string {
  return /^'[^']{2,}'$/.test(raw) && /[^\w]/.test(text) ? text : raw;
}

/** Whole lines that carry on from this one: verbs first, then the verb's flags, or a flag's choices. */
export function completeCommand(line: string): string[] {
  const [, before = '', partial = ''] = /^(.*?)([\w-]*)$/s.exec(line) ?? [];
  const words = before.trim().split(/\s+/);
  const verb = findVerb(words[0] ?? '');
  const tools = TOOL_SETS.all.map(({ name }) => name);
  let options: string[] = [];
  if (!before.trim())
    options = [...VERBS.map(({ names }) => names[0]), 'call', ...(partial.includes('_') ? tools : [])];
  else if (/^call\s+$|"tool"\s*:\s*"$/.test(before)) options = tools;
  else if (verb) {
    const flags = flagsOf(verb);
    const wanted = words.length === 1 && !partial.startsWith('-') ? `--${verb.positionals?.[0]}` : words.at(-1);
    options = flags.find(([flag]) => flag === wanted)?.[1].enum ?? flags.map(([flag]) => flag);
  }
  return [...new Set(options)].filter((option) => option.startsWith(partial)).map((option) => before + option);
}

function parseJson(text: string): Record<string, unknown> {
  try {
    const value: unknown = JSON.parse(text);
    if (typeof value === 'object' && value !== null) return value as Record<string, unknown>;
    throw new Error('it is not an object');
  } catch (error) {
    throw usageError(`bad JSON: ${messageOf(error)}`, 'Write one JSON object.');
  }
}

export function usageError(cause: string, next: string): DebugError {
  return new DebugError('invalid_argument', cause, next);
}

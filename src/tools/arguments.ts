import * as z from 'zod/mini';
import type { Config } from '../config/config.ts';
import { isRecord } from '../config/records.ts';
import { DebugError } from '../errors.ts';
import type { Tool } from './tool.ts';
import { splitWords } from './words.ts';

export interface Property {
  type: 'string' | 'integer' | 'number' | 'boolean' | 'array';
  description?: string;
  enum?: string[];
  items?: { type: Property['type'] };
}

export interface InputSchema {
  type: 'object';
  properties: Record<string, Property>;
  required?: string[];
}

const prepared = new WeakMap<Tool, { parser: z.ZodMiniObject; schema: InputSchema }>();
const EXPRESSIONS = [
  'expression',
  'expressions',
  'condition',
  'until_true',
  'watch',
  'path',
  'log_message',
  'name',
  'value',
  'location',
  'until',
  'breakpoints',
  'where',
];
const COMMAND_LINES = ['args', 'args_b', 'build_flags'];

function prepare(tool: Tool): { parser: z.ZodMiniObject; schema: InputSchema } {
  let entry = prepared.get(tool);
  if (!entry) {
    const fields = Object.entries(tool.input);
    const properties = Object.fromEntries(fields.map(([name, field]) => [name, propertyOf(field)]));
    const required = fields.filter(([, field]) => field._zod.def.type !== 'optional').map(([name]) => name);
    entry = {
      parser: z.object(tool.input),
      schema: { type: 'object', properties, required: required.length > 0 ? required : undefined },
    };
    prepared.set(tool, entry);
  }
  return entry;
}

/** Bounds are checked but not listed, as they would cost bytes in every conversation. */
function propertyOf(field: z.core.$ZodType): Property {
  const { def } = (field as z.core.$ZodTypes)._zod;
  if (def.type === 'optional') return propertyOf(def.innerType);
  const { description } = z.globalRegistry.get(field) ?? {};
  if (def.type === 'array') return { type: 'array', description, items: { type: propertyOf(def.element).type } };
  if (def.type === 'enum') return { type: 'string', description, enum: Object.keys(def.entries) };
  if (def.type === 'number') return { type: 'format' in def ? 'integer' : 'number', description };
  if (def.type === 'string' || def.type === 'boolean') return { type: def.type, description };
  throw new Error(`a tool argument cannot be of type ${def.type}`);
}

export function inputSchemaOf(tool: Tool): InputSchema {
  return prepare(tool).schema;
}

/** Checks arguments, accepting what agents really send: "12" for 12, a list as a string, `env` as an object, null for absent. */
export function parseArguments(tool: Tool, raw: unknown, limits: Config['limits']): Record<string, unknown> {
  const { parser, schema } = prepare(tool);
  const given = typeof raw === 'string' ? fromJson(raw) : (raw ?? {});
  if (!isRecord(given)) throw new DebugError('invalid_argument', 'arguments must be a JSON object', usage(tool));
  const args: Record<string, unknown> = {};
  for (const [key, value] of Object.entries(given)) {
    const name = key.replace(/[A-Z]+/g, (capitals) => `_${capitals.toLowerCase()}`);
    const property = Object.hasOwn(schema.properties, name) ? schema.properties[name] : undefined;
    if (value === null || value === undefined || (!property && (name === 'session_id' || name === 'timeout_ms')))
      continue;
    // Ignoring a misspelt `condition` would give a wrong answer that looks right.
    if (!property)
      throw new DebugError('invalid_argument', `${tool.name} has no argument "${key.slice(0, 50)}"`, usage(tool));
    if (value === '' && !schema.required?.includes(name)) continue;
    args[name] = coerce(name, value, property);
    if (
      EXPRESSIONS.includes(name) &&
      [args[name]].flat().some((text) => typeof text === 'string' && text.length > limits.max_expression_chars)
    ) {
      throw new DebugError(
        'limit_exceeded',
        `${name} is over ${limits.max_expression_chars} characters`,
        'Shorten it, or raise limits.max_expression_chars in config.json.',
      );
    }
  }
  const parsed = parser.safeParse(args);
  if (parsed.success) return parsed.data;
  const issue = parsed.error.issues[0] as z.core.$ZodIssue;
  const name = String(issue.path[0]);
  throw new DebugError(
    'invalid_argument',
    name in args ? `${name} must be ${expectation(issue, schema.properties[name] as Property)}` : `${name} is required`,
    usage(tool),
  );
}

function expectation(issue: z.core.$ZodIssue, { type, enum: values, items }: Property): string {
  if (issue.code === 'too_small') return `${issue.inclusive ? 'at least' : 'more than'} ${issue.minimum}`;
  if (issue.code === 'too_big') return `at most ${issue.maximum}`;
  if (values) return `one of ${values.join(', ')}`;
  return items ? `a list of ${items.type}s` : `${type === 'integer' ? 'an' : 'a'} ${type}`;
}

function usage(tool: Tool): string {
  const { properties, required = [] } = inputSchemaOf(tool);
  return `${tool.name} takes: ${
    Object.keys(properties)
      .map((name) => (required.includes(name) ? `${name} (required)` : name))
      .join(', ') || 'nothing'
  }.`;
}

function coerce(name: string, value: unknown, { type, items }: Property): unknown {
  if (items) {
    const list = asList(name, value, items.type);
    return Array.isArray(list) ? list.map((item: unknown) => coerce(name, item, items)) : list;
  }
  if (type === 'string') return typeof value === 'number' || typeof value === 'boolean' ? String(value) : value;
  if (typeof value !== 'string') return value;
  if (type === 'boolean') return /^(true|false)$/i.test(value) ? value.toLowerCase() === 'true' : value;
  return /^\s*-?\d+(\.\d+)?\s*$/.test(value) ? Number(value) : value;
}

function asList(name: string, given: unknown, itemType: Property['type']): unknown {
  const value = typeof given === 'string' && /^\s*[[{]/.test(given) ? (fromJson(given) ?? given) : given;
  if (Array.isArray(value)) return value.map(asItem);
  if (isRecord(value))
    return /^(env|path_map)/.test(name)
      ? Object.entries(value).map(([key, item]) => `${key}=${item}`)
      : [asItem(value)];
  if (typeof value !== 'string') return [value];
  if (COMMAND_LINES.includes(name)) return splitWords(value);
  return itemType === 'string' ? [value] : value.split(/[\s,]+/).filter(Boolean);
}

/** Breakpoints and path mappings as other debuggers take them. */
function asItem(item: unknown): unknown {
  if (!isRecord(item) || Object.keys(item).length !== 2) return item;
  if (item.file && item.line) return `${item.file}:${item.line}`;
  return item.from && item.to ? `${item.from}=${item.to}` : item;
}

function fromJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

import { join, resolve } from 'node:path';
import { type JsonFile, readJsonFile } from '../config/json-file.ts';
import { isRecord } from '../config/records.ts';
import { DebugError } from '../errors.ts';
import { findUp } from '../os/files.ts';
import type { TargetArguments } from '../tools/target-spec.ts';
import type { Workplace } from '../workplace.ts';
import { type Entry, Fields, toArguments } from './fields.ts';
import { substitute } from './variables.ts';

export interface LaunchJson {
  path: string;
  workspace: string;
  configurations: Entry[];
  compounds: Entry[];
  inputs: Entry[];
  lineOf: JsonFile['lineOf'];
}

export interface Configured {
  args: TargetArguments;
  /** Fields for an adapter from config.json, which knows them as we do not. */
  extra?: Record<string, unknown>;
  notices: string[];
}

const LAUNCH_JSON = join('.vscode', 'launch.json');
const PLATFORM = process.platform === 'darwin' ? 'osx' : 'linux';

/** The nearest .vscode/launch.json at or above the folder. */
export function readLaunchJson(folder: string): LaunchJson | undefined {
  const workspace = findUp(folder, LAUNCH_JSON);
  if (!workspace) return undefined;
  const path = join(workspace, LAUNCH_JSON);
  const { value = {}, lineOf } = readJsonFile(path);
  const broken = (at: (string | number)[], cause: string): DebugError =>
    new DebugError('invalid_argument', `${path}:${lineOf(at)}: ${cause}`, 'Correct the file and try again.');
  if (!isRecord(value)) throw broken([], 'expected an object with "configurations"');
  const listOf = (key: string): Entry[] => {
    const list = value[key] ?? [];
    if (!Array.isArray(list)) throw broken([key], `"${key}" must be a list`);
    const bad = list.findIndex((entry) => !isRecord(entry) || (key !== 'inputs' && typeof entry.name !== 'string'));
    if (bad >= 0) throw broken([key, bad], `each of "${key}" must be an object with a "name"`);
    return list;
  };
  return {
    path,
    workspace,
    lineOf,
    configurations: listOf('configurations'),
    compounds: listOf('compounds'),
    inputs: listOf('inputs'),
  };
}

export function membersOf(compound: Entry): string[] {
  return [compound.configurations ?? []].flat().map((member) => String(isRecord(member) ? member.name : member));
}

/** What a configuration, or each member of a compound, asks to start. The caller's own arguments win over its fields. */
export function resolveConfiguration(name: string, given: TargetArguments, place: Workplace): Configured[] {
  const file = readLaunchJson(resolve(place.cwd, given.working_dir ?? '.')) ?? readLaunchJson(place.cwd);
  if (!file)
    throw new DebugError(
      'invalid_argument',
      `there is no ${LAUNCH_JSON} in or above ${place.cwd}`,
      'Pass `program` instead.',
    );
  const named = hasName(name);
  const compound = file.configurations.some(named) ? undefined : file.compounds.find(named);
  const names = compound ? membersOf(compound) : [name];
  if (names.length === 0)
    throw new DebugError('invalid_argument', `compound "${name}" has no configurations`, `Correct ${file.path}.`);
  return names.map((member) => resolveOne(file, member, compound ? { ...given, name: undefined } : given, place));
}

function resolveOne(file: LaunchJson, name: string, given: TargetArguments, place: Workplace): Configured {
  const index = file.configurations.findIndex(hasName(name));
  const entry = file.configurations[index];
  if (!entry) {
    const names = [...file.configurations, ...file.compounds].map((known) => `"${known.name}"`).join(', ');
    throw new DebugError(
      'invalid_argument',
      `${file.path} has no configuration "${name}"`,
      names ? `It has ${names}.` : 'Pass `program` instead.',
    );
  }
  const { program, ...overrides } = given;
  const inputs = Object.fromEntries(
    file.inputs.map((input) => [String(input.id), typeof input.default === 'string' ? input.default : undefined]),
  );
  const scope = { workspace: file.workspace, env: place.env, inputs, file: program && resolve(place.cwd, program) };
  const complain = (field: string, cause: string, next = 'Correct the file and try again.'): never => {
    throw new DebugError(
      'invalid_argument',
      `${file.path}:${file.lineOf(['configurations', index, field])}: ${cause}`,
      next,
    );
  };
  const expand = (field: string, value: unknown): unknown =>
    substitute(value, scope, (variable) =>
      complain(
        field,
        `${variable} has a value only in an editor`,
        /file/i.test(variable)
          ? 'Pass `program` as the file that it stands for.'
          : 'Pass that value as an argument, such as process_id, or write it into the file.',
      ),
    );
  const { linux: _linux, osx: _osx, windows: _windows, ...common } = entry;
  const fields = new Fields({ ...common, ...(isRecord(entry[PLATFORM]) && entry[PLATFORM]) }, expand, complain);
  const found = toArguments(fields, file.workspace, given, place);
  const args = { ...found, ...overrides, env: [...(found.env ?? []), ...(given.env ?? [])], name: given.name ?? name };
  if (Object.hasOwn(place.config.adapters, found.language ?? '')) return { args, extra: fields.rest(), notices: [] };
  const extra = found.language === 'python' ? { python: fields.text('python') } : undefined;
  const ignored = fields.unread();
  return { args, extra, notices: ignored.length > 0 ? [`"${name}": ignored ${ignored.join(', ')}`] : [] };
}

/** An accent may be saved as one character or as two. */
function hasName(name: string): (entry: Entry) => boolean {
  return (entry) => String(entry.name).normalize() === name.normalize();
}

import { dirname, resolve } from 'node:path';
import { statOf } from '../os/files.ts';
import type { TargetArguments } from '../tools/target-spec.ts';
import { splitWords } from '../tools/words.ts';
import type { Workplace } from '../workplace.ts';
import { readEnvFile } from './env-file.ts';

export type Entry = Record<string, unknown>;

/** Editors' debugger types that a built-in adapter serves. */
const LANGUAGES: Record<string, string> = {
  debugpy: 'python',
  node: 'javascript',
  'pwa-node': 'javascript',
  lldb: 'c',
  'lldb-dap': 'c',
  cppdbg: 'c',
};

/** One configuration's fields. It notes which were read, so that the rest can be named. */
export class Fields {
  private readonly read = new Set(['name']);

  constructor(
    private readonly entry: Entry,
    private readonly expand: (field: string, value: unknown) => unknown,
    readonly complain: (field: string, cause: string, next?: string) => never,
  ) {}

  get(field: string): unknown {
    this.skip(field);
    return this.expand(field, this.entry[field] ?? undefined);
  }

  skip(field: string): undefined {
    this.read.add(field);
    return undefined;
  }

  text(field: string): string | undefined {
    const value = this.get(field);
    if (typeof value === 'object') this.complain(field, `"${field}" must be a string`);
    return value === undefined || value === '' ? undefined : String(value);
  }

  number(field: string, value = this.get(field)): number | undefined {
    if (value !== undefined && !/^\d+$/.test(String(value)))
      this.complain(field, `"${field}" must be a number`, 'Pass it as an argument, or write it into the file.');
    return value === undefined ? undefined : Number(value);
  }

  words(field: string): string[] | undefined {
    const value = this.get(field);
    if (typeof value === 'string') return splitWords(value);
    return value === undefined
      ? undefined
      : Array.isArray(value)
        ? value.map(String)
        : this.complain(field, `"${field}" must be a list`);
  }

  entries(field: string): Entry[] {
    const list = [this.get(field) ?? []].flat();
    return list.every((item) => typeof item === 'object' && item !== null)
      ? (list as Entry[])
      : this.complain(field, `"${field}" must hold objects`);
  }

  unread(): string[] {
    return Object.keys(this.entry).filter((field) => !this.read.has(field));
  }

  rest(): Entry {
    return Object.fromEntries(this.unread().map((field) => [field, this.get(field)]));
  }
}

/** Reads the spellings of VS Code's Go, Python, Node and C debuggers. */
export function toArguments(
  fields: Fields,
  workspace: string,
  given: TargetArguments,
  place: Workplace,
): TargetArguments {
  const type = fields.text('type') ?? fields.complain('type', '"type" is missing');
  const plain = type.trim().toLowerCase();
  const language = Object.hasOwn(place.config.adapters, type) ? type : (LANGUAGES[plain] ?? plain);
  const mode = fields.text('mode');
  const path_map = [
    ...fields.entries('substitutePath').map(({ from, to }) => `${from}=${to}`),
    ...[
      ...fields.entries('pathMappings'),
      { localRoot: fields.text('localRoot'), remoteRoot: fields.text('remoteRoot') },
    ].flatMap(({ localRoot, remoteRoot }) => (localRoot && remoteRoot ? `${localRoot}=${remoteRoot}` : [])),
  ];
  if (fields.text('request') === 'attach') return { language, path_map, ...attachTarget(fields, given, language) };
  const inWorkspace = (path: string | undefined): string | undefined => path && resolve(workspace, path);
  const program =
    fields.text('module') ??
    inWorkspace(fields.text('program')) ??
    (given.program && resolve(place.cwd, given.program));
  if (!program) return fields.complain('program', '"program" is missing', 'Add it, or pass `program`.');
  const args = fields.words('args') ?? [];
  const folder = statOf(program)?.isDirectory() ? program : dirname(program);
  const env = {
    ...Object.assign(
      {},
      ...[fields.get('envFile') ?? []].flat().map((file) => readEnvFile(resolve(workspace, String(file)), place.env)),
    ),
    ...Object.fromEntries(fields.entries('environment').map(({ name, value }) => [name, value])),
    ...Object.assign({}, ...fields.entries('env')),
  } as Entry;
  return {
    language,
    program,
    path_map,
    args: mode === 'test' && !args.some((arg) => arg.startsWith('-test.')) ? ['-test.count=1', ...args] : args,
    env: Object.entries(env).flatMap(([name, value]) => (value === null ? [] : `${name}=${value}`)),
    working_dir: inWorkspace(fields.text('cwd')) ?? (language === 'go' && statOf(folder) ? folder : workspace),
    build_flags: fields.words(language === 'javascript' ? 'runtimeArgs' : 'buildFlags'),
    stop_on_entry: [fields.get('stopOnEntry'), fields.get('stopAtEntry')].includes(true),
    core: inWorkspace(fields.text('coreFilePath') ?? fields.text('coreDumpPath') ?? fields.text('coreFile')),
  };
}

function attachTarget(fields: Fields, given: TargetArguments, language: string): TargetArguments {
  if (given.process_id) return fields.skip('processId') ?? fields.skip('pid') ?? {};
  const [connect] = fields.entries('connect');
  const process_id = fields.number('processId') || fields.number('pid');
  const port =
    fields.number('port', connect?.port ?? fields.get('port')) ??
    (language === 'javascript' && !process_id ? 9229 : undefined);
  if (!process_id && !port && !given.port)
    fields.complain('request', 'it names no process or port', 'Pass process_id or port.');
  return process_id
    ? { process_id }
    : {
        port,
        host: connect?.host === undefined ? (fields.text('host') ?? fields.text('address')) : String(connect.host),
      };
}

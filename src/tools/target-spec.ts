import { resolve } from 'node:path';
import type { PathMapping, TargetSpec } from '../adapters/adapter.ts';
import type { Env } from '../config/home.ts';
import { DebugError } from '../errors.ts';
import { statOf } from '../os/files.ts';
import { flag, integer, optional, text, texts } from './fields.ts';
import type { Arguments } from './tool.ts';
import { splitWords } from './words.ts';

export const launchFields = {
  name: optional(text()),
  args: optional(texts()),
  env: optional(texts('KEY=value')),
  working_dir: optional(text()),
  stop_on_entry: optional(flag()),
  build_flags: optional(texts()),
};

export const attachFields = {
  process_id: optional(integer()),
  host: optional(text()),
  port: optional(integer()),
  path_map: optional(texts('LOCAL=REMOTE source folders')),
};

export type TargetArguments = Partial<Arguments<typeof launchFields & typeof attachFields>> & {
  program?: string;
  language?: string;
  test?: string;
  core?: string;
};

/** Checks what a caller says of a target, and resolves its paths against the caller's directory. */
export function toTargetSpec(args: TargetArguments, cwd: string): TargetSpec {
  const { program, language, test, host, working_dir, core } = args;
  // Clients of the classic tools send 0 for a number that they do not use.
  const [processId, port] = [args.process_id || undefined, args.port || undefined];
  if ([program, processId, port].filter((given) => given !== undefined).length !== 1) {
    throw invalid('give exactly one of program, process_id and port', 'list_run_configurations shows what can be run.');
  }
  if (port !== undefined && port > 65535) throw invalid(`there is no port ${port}`, 'Use 1 to 65535.');
  if (processId === process.pid) throw invalid(`process ${processId} is this server`, 'Check the pid.');
  const texts = [
    program,
    test,
    working_dir,
    core,
    ...(args.args ?? []),
    ...(args.env ?? []),
    ...(args.build_flags ?? []),
  ];
  if (texts.some((given) => given?.includes('\0'))) throw invalid('an argument holds a NUL character', 'Remove it.');
  const workingDir = working_dir && resolve(cwd, working_dir);
  if (workingDir && !statOf(workingDir)?.isDirectory())
    throw invalid(`working_dir ${workingDir} is not a folder`, 'Check the path.');
  if (core && !statOf(resolve(cwd, core))?.isFile())
    throw invalid(`core ${resolve(cwd, core)} is not a file`, 'Check the path.');
  // A relative program is the caller's first, but agents often mean it from working_dir.
  const fromWorkingDir =
    program && workingDir && !statOf(resolve(cwd, program)) && statOf(resolve(workingDir, program));
  return {
    language,
    program: fromWorkingDir ? resolve(workingDir, program) : program,
    args: args.args ?? [],
    env: parseEnv(args.env),
    workingDir,
    stopOnEntry: args.stop_on_entry ?? false,
    buildFlags: (args.build_flags ?? []).flatMap((item) => (/^-[\w-]+\s/.test(item) ? splitWords(item) : item)),
    test,
    core: core && resolve(cwd, core),
    processId,
    host,
    port,
    pathMap: (args.path_map ?? []).map((entry) => parseMapping(entry, cwd)),
  };
}

function parseEnv(entries: string[] = []): Env {
  return Object.fromEntries(
    entries.map((entry, index) => {
      const at = entry.indexOf('=');
      if (at < 1) throw invalid(`env entry ${index + 1} is not KEY=value`, 'Write each as KEY=value.');
      return [entry.slice(0, at), entry.slice(at + 1)];
    }),
  );
}

function parseMapping(entry: string, cwd: string): PathMapping {
  const [, left, right] = /^(.+?)=(.*)$/.exec(entry) ?? [];
  if (left === undefined || right === undefined)
    throw invalid(`path_map entry "${entry}" is not LOCAL=REMOTE`, 'Write it as /home/me/app=/src/app.');
  if (statOf(resolve(cwd, left))) return { local: resolve(cwd, left), remote: right };
  if (statOf(resolve(cwd, right))) return { local: resolve(cwd, right), remote: left };
  throw invalid(`neither side of path_map entry "${entry}" is a local folder`, 'Write it as LOCAL=REMOTE.');
}

function invalid(cause: string, next: string): DebugError {
  return new DebugError('invalid_argument', cause, next);
}

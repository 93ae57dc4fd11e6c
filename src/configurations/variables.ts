import { basename, dirname, extname, relative } from 'node:path';
import type { Env } from '../config/home.ts';

export interface VariableScope {
  workspace: string;
  env: Env;
  /** Stands in for the file that is open in the editor. */
  file?: string;
  /** Defaults of the file's `inputs`. */
  inputs: Record<string, string | undefined>;
}

/** Replaces `${workspaceFolder}` and its kin throughout a value. `unknown` gets one that has no value here, and throws. */
export function substitute(value: unknown, scope: VariableScope, unknown: (variable: string) => never): unknown {
  if (typeof value === 'string')
    return value.replace(/\$\{([^}]+)\}/g, (variable, name: string) => lookUp(name, scope) ?? unknown(variable));
  if (Array.isArray(value)) return value.map((item) => substitute(item, scope, unknown));
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, substitute(item, scope, unknown)]));
}

function lookUp(name: string, { workspace, env, file, inputs }: VariableScope): string | undefined {
  const [, kind, argument = ''] = /^(\w+):(.*)$/.exec(name) ?? [];
  if (kind === 'env') return env[argument] ?? '';
  if (kind === 'input') return inputs[argument];
  if (kind === 'workspaceFolder') return argument === basename(workspace) ? workspace : undefined;
  const values = new Map(
    Object.entries({
      workspaceFolder: workspace,
      workspaceRoot: workspace,
      fileWorkspaceFolder: workspace,
      cwd: workspace,
      workspaceFolderBasename: basename(workspace),
      userHome: env.HOME,
      pathSeparator: '/',
      '/': '/',
      ...(file && {
        file,
        fileDirname: dirname(file),
        fileDirnameBasename: basename(dirname(file)),
        fileBasename: basename(file),
        fileBasenameNoExtension: basename(file, extname(file)),
        fileExtname: extname(file),
        relativeFile: relative(workspace, file),
        relativeFileDirname: relative(workspace, dirname(file)) || '.',
      }),
    }),
  );
  return values.get(name);
}

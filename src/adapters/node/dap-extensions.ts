// What this adapter takes and gives beyond the DAP specification.
import type { DebugProtocol } from '@vscode/debugprotocol';
import type { Env } from '../../config/home.ts';
import { DebugError, ERROR_CODES, messageOf } from '../../errors.ts';
import type { PathMapping } from '../adapter.ts';

export interface CommonArguments {
  stopOnEntry?: boolean;
  pathMap?: PathMapping[];
  /** For any answer from Node. */
  timeoutMs?: number;
  /** For one evaluation, after which it is stopped. */
  callTimeoutMs?: number;
}

export interface LaunchArguments extends CommonArguments {
  program: string;
  args?: string[];
  cwd?: string;
  /** The whole environment. Default: the adapter's own. */
  env?: Env;
  runtimeExecutable?: string;
  runtimeArgs?: string[];
}

export interface AttachArguments extends CommonArguments {
  processId?: number;
  host?: string;
  port?: number;
}

/**
 * Only the `repl` context may have side effects, and `condition` gives the truth of the result. `start` and `count`
 * choose the characters of a string.
 */
export interface EvaluateArguments extends DebugProtocol.EvaluateArguments {
  start?: number;
  count?: number;
}

export interface Sized {
  /** Of a string or collection. */
  length?: number;
}

export interface VariablesBody {
  variables: (DebugProtocol.Variable & Sized)[];
  /** How many there are on all pages. */
  total: number;
}

export type ExitedBody = DebugProtocol.ExitedEvent['body'] & { signal?: string };

/** A refusal's text, from which `restoreError` gets the code and the next step back. */
export function refusalText(error: unknown): string {
  return error instanceof DebugError
    ? `${error.code}: ${error.failure.cause}\n${error.failure.next}`
    : messageOf(error);
}

export function restoreError(error: unknown): unknown {
  const [, name, cause = '', next = ''] = /^(\w+): (.*)\n([^\n]*)$/s.exec(messageOf(error)) ?? [];
  const code = ERROR_CODES.find((known) => known === name);
  return code ? new DebugError(code, cause, next) : error;
}

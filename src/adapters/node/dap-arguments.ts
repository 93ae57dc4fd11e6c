// What this adapter takes and gives beyond the DAP specification.
import type { DebugProtocol } from '@vscode/debugprotocol';
import type { Env } from '../../config/home.ts';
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

/** Only the `repl` context may have side effects. `start` and `count` choose the characters of a string. */
export interface EvaluateArguments extends DebugProtocol.EvaluateArguments {
  start?: number;
  count?: number;
}

/** The custom `input` request writes to the program's stdin. */
export interface InputArguments {
  text: string;
  close?: boolean;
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

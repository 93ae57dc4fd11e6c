import { existsSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { DapClient } from '../../dap/client.ts';
import { buildFolder } from '../../os/build-cache.ts';
import type { Workplace } from '../../workplace.ts';
import { type At, decodeAnswer, encodeCall, type Sized, type ValueCalls, VIEWS_SOURCE } from '../helper-script.ts';
import type { Frame, SourcePoint } from '../inspector.ts';
import breakpoints from './dlv_mcp_breakpoints.py';
import c from './dlv_mcp_c.py';
import main from './dlv_mcp_lldb.py';
import machine from './dlv_mcp_machine.py';
import paths from './dlv_mcp_paths.py';
import rust from './dlv_mcp_rust.py';
import symbols from './dlv_mcp_symbols.py';
import terminal from './dlv_mcp_terminal.py';

export interface ThreadStop {
  threadId: number;
  kind: 'breakpoint' | 'watch' | 'expired' | 'step' | 'signal' | 'fault' | 'panic' | 'throw';
  /** LLDB is inside an inlined library call that the stack does not show. */
  inlined: boolean;
  ids?: number[];
  signal?: string;
  number?: number;
  description?: string;
}

export interface ProcessStop {
  stopId: number;
  /** The main thread. */
  first: number;
  threads: ThreadStop[];
}

/** The calls of dlv_mcp_lldb.py: arguments, then result. */
interface Calls extends ValueCalls {
  redirect: [{ input_path: string; output_path: string }, null];
  flush: [object, null];
  prepare: [{ timeout: number }, { pid: number; executable: string }];
  stops: [object, ProcessStop | null];
  stack: [{ thread_id: number; start: number; count: number }, Omit<Frame, 'threadId' | 'index' | 'handle'>[]];
  configureBreakpoints: [{ by_id: [id: number, condition: string][] }, null];
  functions: [{ query: string; is_pattern: boolean }, SourcePoint[] | null];
  watch: [At & { expression: string }, number];
  unwatch: [{ number: number }, null];
  watchedValue: [Sized & { number: number }, string];
  registers: [At, string[]];
  memory: [At & { target: string; count: number }, { address: string; hex: string }];
  disassembly: [At & { target?: string; count: number }, string[]];
}

const MODULES = {
  dlv_mcp_views: VIEWS_SOURCE,
  dlv_mcp_c: c,
  dlv_mcp_rust: rust,
  dlv_mcp_paths: paths,
  dlv_mcp_breakpoints: breakpoints,
  dlv_mcp_terminal: terminal,
  dlv_mcp_symbols: symbols,
  dlv_mcp_machine: machine,
  dlv_mcp_lldb: main,
};

/** Puts the script in the build cache, and returns the path for LLDB to import. */
export function helperScript(place: Workplace): string {
  const folder = buildFolder(place, MODULES);
  for (const [name, source] of Object.entries(MODULES)) {
    const path = join(folder, `${name}.py`);
    if (existsSync(path)) continue;
    writeFileSync(`${path}.${process.pid}`, source);
    renameSync(`${path}.${process.pid}`, path);
  }
  return join(folder, 'dlv_mcp_lldb.py');
}

export function helperCommand<C extends keyof Calls>(name: C, args: Calls[C][0]): string {
  return `dlv-mcp ${encodeCall(name, args)}`;
}

/** Our script inside LLDB, reached as a command through DAP's `evaluate`. */
export class Helper {
  constructor(private readonly client: DapClient) {}

  async call<C extends keyof Calls>(name: C, args: Calls[C][0]): Promise<Calls[C][1]> {
    const expression = `\`${helperCommand(name, args)}`;
    return decodeAnswer((await this.client.request('evaluate', { expression, context: 'repl' })).result);
  }
}

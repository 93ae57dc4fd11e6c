import type { DapClient } from '../../dap/client.ts';
import { Serial } from '../../os/serial.ts';
import type { StepKind } from '../control.ts';
import { decodeAnswer, encodeCall, type SIZES, type ValueCalls, VIEWS_SOURCE } from '../helper-script.ts';
import type { Frame, Variable } from '../inspector.ts';
import main from './dlv_mcp.py';
import expressions from './dlv_mcp_expressions.py';
import threads from './dlv_mcp_threads.py';
import values from './dlv_mcp_values.py';

/** A thread that has stopped and was not reported before. */
export interface News {
  threadId: number;
  hit: boolean;
  exception: { type: string; text: string; harmless: boolean } | null;
}

type PythonFrame = Pick<Frame, 'handle' | 'name' | 'line' | 'user'> & { file: string | null };

/** The calls of dlv_mcp.py: arguments, then result. */
interface Calls extends ValueCalls {
  prepare: [{ timeout: number }, null];
  traceLibraries: [{ on: boolean }, null];
  readPath: [{ at: [number, number]; path: string; sizes: typeof SIZES }, Variable];
  news: [{ announced?: number }, News[]];
  move: [{ thread_id: number; step?: StepKind }, News[]];
  stack: [{ thread_id: number; start: number; count: number }, { parked: boolean; frames: PythonFrame[] }];
}

// In the order in which they import each other.
const MODULES = Object.entries({
  dlv_mcp_views: VIEWS_SOURCE,
  dlv_mcp_values: values,
  dlv_mcp_expressions: expressions,
  dlv_mcp_threads: threads,
  dlv_mcp: main,
});

// From memory, because the process may be on another machine.
const INSTALL = `
import base64, json, sys, types
for name, source in json.loads(base64.b64decode("${Buffer.from(JSON.stringify(MODULES)).toString('base64')}")):
    sys.modules[name] = types.ModuleType(name)
    exec(compile(source, "<%s>" % name, "exec"), vars(sys.modules[name]))
`;

const callText = (name: string, args: object): string => `__import__("dlv_mcp").call("${encodeCall(name, args)}")`;

/** Our script inside the Python process, reached through DAP's `evaluate`. */
export class Helper {
  /** Calls run on several of the process's threads, and the script expects one at a time. */
  private readonly calls = new Serial();

  constructor(private readonly client: DapClient) {}

  async install(timeout: number): Promise<void> {
    const code = `${INSTALL}\nanswer = ${callText('prepare', { timeout })}`;
    const expression = `(lambda names: exec(${JSON.stringify(code)}, names) or names["answer"])({})`;
    decodeAnswer(await this.evaluate(expression));
  }

  /** Runs on the debugger's own thread or, given `frameId`, on that frame's. */
  async call<C extends keyof Calls>(name: C, args: Calls[C][0], frameId?: number): Promise<Calls[C][1]> {
    return decodeAnswer(await this.evaluate(callText(name, args), frameId));
  }

  private evaluate(expression: string, frameId?: number): Promise<string> {
    const request = { expression, frameId, context: 'clipboard', format: { hex: false, rawString: true } };
    return this.calls.run(async () => (await this.client.request('evaluate', request)).result);
  }
}

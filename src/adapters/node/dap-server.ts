import { DebugSession, Event, Response } from '@vscode/debugadapter';
import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import { currentEnv } from '../../config/home.ts';
import { DebugError } from '../../errors.ts';
import { sendInput } from '../../os/target-io.ts';
import type { Binding, StepKind } from '../control.ts';
import { attach } from './attach.ts';
import type { AttachArguments, CommonArguments, EvaluateArguments, LaunchArguments } from './dap-extensions.ts';
import { refusalText } from './dap-extensions.ts';
import { DapValues } from './dap-values.ts';
import { NodeDebugger, type StopReport } from './debugger.ts';
import { launch } from './launch.ts';
import type { Target } from './target.ts';

const THREAD = { id: 1, name: 'main' };
const TIMEOUT_MS = 30_000;
const CALL_TIMEOUT_MS = 10_000;

const CAPABILITIES: Dap.Capabilities = {
  supportsConfigurationDoneRequest: true,
  supportsConditionalBreakpoints: true,
  supportsFunctionBreakpoints: true,
  supportsSetExpression: true,
  supportsDelayedStackTraceLoading: true,
  supportTerminateDebuggee: true,
  exceptionBreakpointFilters: [{ filter: 'caught', label: 'Caught exceptions' }],
};

/** A DAP server for one Node process. It runs over any pair of streams, and never ends the process that it runs in. */
export class NodeDapServer extends DebugSession {
  private readonly ending = new AbortController();
  private starting?: Promise<Target>;
  private session?: { target: Target; debugger: NodeDebugger };
  private values?: DapValues;

  private readonly handlers: Record<string, (args: never) => unknown> = {
    initialize: () => CAPABILITIES,
    launch: (args: LaunchArguments) => this.launch(args),
    attach: (args: AttachArguments) =>
      this.open(attach({ timeoutMs: TIMEOUT_MS, ...args, signal: this.ending.signal }), args, true),
    configurationDone: () => this.live.debugger.run(),
    disconnect: (args: Dap.DisconnectArguments) => this.close(args.terminateDebuggee === true),
    setBreakpoints: async ({ source, breakpoints = [] }: Dap.SetBreakpointsArguments) => ({
      breakpoints: (await this.live.debugger.breakpoints.setLines(source.path ?? '', breakpoints)).map(toBreakpoint),
    }),
    setFunctionBreakpoints: async ({ breakpoints }: Dap.SetFunctionBreakpointsArguments) => ({
      breakpoints: (await this.live.debugger.breakpoints.setFunctions(breakpoints)).map(toBreakpoint),
    }),
    setExceptionBreakpoints: ({ filters }: Dap.SetExceptionBreakpointsArguments) =>
      this.live.debugger.exceptions.configure(filters.includes('caught')),
    continue: () => this.move(),
    next: () => this.move('next'),
    stepIn: () => this.move('in'),
    stepOut: () => this.move('out'),
    pause: () => this.live.debugger.pause(),
    threads: () => ({ threads: [THREAD] }),
    stackTrace: (args: Dap.StackTraceArguments) => this.stopped.stackTrace(args),
    scopes: (args: Dap.ScopesArguments) => this.stopped.scopes(args),
    variables: (args: Dap.VariablesArguments) => this.stopped.variables(args),
    evaluate: (args: EvaluateArguments) => this.stopped.evaluate(args),
    setExpression: (args: Dap.SetExpressionArguments) => this.stopped.setExpression(args),
  };

  /** Writes to a launched program's stdin, for which DAP has no request. */
  input(text: string, close: boolean): void {
    const { stdin } = this.live.target;
    if (stdin) sendInput(stdin, text, close);
  }

  /** Called when the client's stream ends. */
  override shutdown(): void {
    void this.close(false);
  }

  protected override async dispatchRequest(request: Dap.Request): Promise<void> {
    const response: Dap.Response = new Response(request);
    try {
      const handler = Object.hasOwn(this.handlers, request.command) ? this.handlers[request.command] : undefined;
      if (!handler) throw new DebugError('unsupported', `Node has no ${request.command}`, 'Do without it.');
      response.body = await handler((request.arguments ?? {}) as never);
    } catch (error) {
      response.success = false;
      response.message = refusalText(error);
    }
    this.sendResponse(response);
  }

  private get live(): { target: Target; debugger: NodeDebugger } {
    if (!this.session) throw new DebugError('wrong_state', 'there is no program', 'Launch or attach first.');
    return this.session;
  }

  private get stopped(): DapValues {
    if (!this.values) throw new DebugError('wrong_state', 'the program is not stopped', 'Pause it first.');
    return this.values;
  }

  private launch(args: LaunchArguments): Promise<void> {
    const target = launch({
      runtime: args.runtimeExecutable ?? process.execPath,
      argv: [...(args.runtimeArgs ?? []), '--', args.program, ...(args.args ?? [])],
      cwd: args.cwd ?? process.cwd(),
      env: args.env ?? currentEnv(),
      timeoutMs: args.timeoutMs ?? TIMEOUT_MS,
      signal: this.ending.signal,
      output: (output, category) => this.tell('output', { output, category }),
    });
    return this.open(target, args, false);
  }

  private async open(starting: Promise<Target>, args: CommonArguments, attached: boolean): Promise<void> {
    this.starting = starting;
    const target = await starting;
    const nodeDebugger = new NodeDebugger(target.cdp, {
      attached,
      stopOnEntry: args.stopOnEntry ?? false,
      pathMap: args.pathMap ?? [],
      callTimeoutMs: args.callTimeoutMs ?? CALL_TIMEOUT_MS,
      stopped: (stop, report) => this.announce(new DapValues(stop), report),
      notice: (output) => this.tell('output', { output: `${output}\n`, category: 'important' }),
      bindingChanged: (binding) => this.tell('breakpoint', { reason: 'changed', breakpoint: toBreakpoint(binding) }),
    });
    await nodeDebugger.enable();
    this.session = { target, debugger: nodeDebugger };
    void target.ended.then(({ code, signal }) => {
      this.values = undefined;
      if (!attached) this.tell('exited', { exitCode: code, signal });
      this.tell('terminated');
    });
    this.tell('initialized');
  }

  private announce(values: DapValues, { reason, hitIds, title, message }: StopReport): void {
    this.values = values;
    const body = { reason, description: title, text: message, hitBreakpointIds: hitIds };
    // What the program printed before it stopped is already in the pipes, and goes first.
    setImmediate(() => this.tell('stopped', { ...body, threadId: THREAD.id, allThreadsStopped: true }));
  }

  private move(kind?: StepKind): Promise<void> {
    this.values = undefined;
    return this.live.debugger.move(kind);
  }

  private async close(kill: boolean): Promise<void> {
    this.ending.abort();
    const target = await this.starting?.catch(() => undefined);
    await target?.close(kill);
  }

  private tell(event: string, body?: object): void {
    this.sendEvent(new Event(event, body));
  }
}

function toBreakpoint({ id, state, file, line, message }: Binding): Dap.Breakpoint {
  if (state === 'bound') return { id, verified: true, line, source: { path: file } };
  return { id, verified: false, message, reason: state === 'pending' ? 'pending' : 'failed' };
}

import type { DebugProtocol as P } from '@vscode/debugprotocol';
import type { StartContext } from '../adapters/adapter.ts';
import type { Binding, Control, Exit, FunctionSite, LineSite, RawStop, StepKind } from '../adapters/control.ts';
import { DebugError, messageOf } from '../errors.ts';
import { within } from '../os/within.ts';
import type { DapClient } from './client.ts';
import { Refusal } from './pending.ts';

export interface DapControlOptions {
  adapterId: string;
  /** The target is someone else's process: leaving must let it run on. */
  attached: boolean;
  /** Exception filters that are always on. Default: those that the adapter marks as default. */
  crashFilters?: string[];
  /** Our names for the adapter's other filters. Default: the adapter's own names. */
  exceptionKinds?: Record<string, string[]>;
  reportsBrokenConditions?: boolean;
  /** The adapter's name for a local file. */
  toRemote?(file: string): string;
  /** How the target ended, where we know better than the adapter. A connection that closes then means an exit. */
  exit?(): Promise<Exit>;
  /** Waits for output that does not come through DAP, so that the exit's report has it. */
  lastOutput?(): Promise<void>;
  /** Ends the adapter's process, and whatever else was started for it. */
  shutdown(): Promise<void>;
}

const STEP_REQUESTS = { next: 'next', in: 'stepIn', out: 'stepOut' } as const;
const STOP_REASONS: Record<string, RawStop['reason']> = {
  step: 'step',
  pause: 'pause',
  entry: 'entry',
  breakpoint: 'breakpoint',
  'function breakpoint': 'breakpoint',
  'instruction breakpoint': 'breakpoint',
  'data breakpoint': 'watch',
};
const DISCONNECT_WAIT_MS = 3000;

/** Moves a target through any DAP adapter. A language subclasses it for its adapter's habits. */
export class DapControl implements Control {
  capabilities: P.Capabilities = {};
  readonly reportsBrokenConditions: boolean;
  /** The answer to launch or attach, which some adapters hold back until configuration is done. */
  private started: Promise<unknown> = Promise.resolve();
  /** By file, and under '' for functions. */
  private readonly bindings = new Map<string, Binding[]>();
  /** Keeps stops and exits in order while each is being described. */
  private reporting: Promise<void> = Promise.resolve();
  private exit: Exit = {};
  private leaving = false;

  constructor(
    protected readonly client: DapClient,
    protected readonly context: StartContext,
    protected readonly options: DapControlOptions,
  ) {
    this.reportsBrokenConditions = options.reportsBrokenConditions ?? false;
    client.on('stopped', (event) => this.report(() => this.onStopped(event)));
    client.on('exited', ({ exitCode }) => {
      this.exit = { code: exitCode };
    });
    client.on('terminated', () => this.report(() => this.announceExit()));
    client.on('output', (event) => this.onOutput(event));
    client.on('breakpoint', ({ breakpoint }) => this.rebind(breakpoint));
    client.on('capabilities', ({ capabilities }) => Object.assign(this.capabilities, capabilities));
    void client.closed.then((error) =>
      this.report(async () =>
        this.exit.code === undefined && !options.exit ? context.lost(error) : this.announceExit(),
      ),
    );
  }

  /** The handshake, up to where the adapter waits for breakpoints. If it fails, the adapter is shut down. */
  async open(request: 'launch' | 'attach', args: object): Promise<this> {
    const { signal, config } = this.context;
    try {
      const opened = await within(config.adapter_timeout_s * 2000, this.handshake(request, args), signal);
      if (!opened)
        throw new DebugError(
          'timeout',
          `the debugger never got ready to ${request}`,
          'See `dlv-mcp logs`, then try again.',
        );
      await this.setExceptionKinds([]);
      return this;
    } catch (error) {
      await this.close(false);
      throw this.explainStartFailure(error);
    }
  }

  private async handshake(request: 'launch' | 'attach', args: object): Promise<true> {
    const initialized = new Promise((resolve) => this.client.on('initialized', resolve));
    const capabilities = await this.client.request('initialize', {
      clientID: 'dlv-mcp-server',
      adapterID: this.options.adapterId,
      pathFormat: 'path',
      linesStartAt1: true,
      columnsStartAt1: true,
      supportsVariableType: true,
      supportsVariablePaging: true,
      supportsMemoryReferences: true,
      supportsRunInTerminalRequest: this.client.handles('runInTerminal'),
      supportsStartDebuggingRequest: this.client.handles('startDebugging'),
    });
    Object.assign(this.capabilities, capabilities);
    // It may be answered only after configuration_done, whenever the caller gets round to that.
    this.started = this.client.request(request, args, 24 * 3600_000);
    const lost = this.client.closed.then((error) => Promise.reject(error));
    await Promise.race([initialized, this.started.then(() => initialized), lost]);
    return true;
  }

  async setLineBreakpoints(file: string, sites: LineSite[]): Promise<Binding[]> {
    const source = { path: this.options.toRemote?.(file) ?? file };
    const { breakpoints } = await this.client.request('setBreakpoints', { source, breakpoints: sites });
    return this.keep(file, breakpoints);
  }

  async setFunctionBreakpoints(sites: FunctionSite[]): Promise<Binding[]> {
    if (!this.capabilities.supportsFunctionBreakpoints) {
      if (sites.length === 0) return [];
      throw new DebugError('unsupported', 'this debugger has no function breakpoints', 'Use file:line or file@text.');
    }
    const { breakpoints } = await this.client.request('setFunctionBreakpoints', { breakpoints: sites });
    return this.keep('', breakpoints);
  }

  async setExceptionKinds(kinds: string[]): Promise<void> {
    const offered = this.capabilities.exceptionBreakpointFilters ?? [];
    const known = this.options.exceptionKinds ?? Object.fromEntries(offered.map(({ filter }) => [filter, [filter]]));
    const unknown = kinds.find((kind) => !Object.hasOwn(known, kind));
    if (unknown !== undefined) {
      const names = Object.keys(known).join(', ');
      throw new DebugError(
        'unsupported',
        `no exception kind "${unknown}" here`,
        names ? `Use one of: ${names}.` : 'Crashes always stop.',
      );
    }
    if (offered.length === 0) return;
    const crashes = this.options.crashFilters ?? offered.filter((filter) => filter.default).map(({ filter }) => filter);
    const filters = [...new Set([...crashes, ...kinds.flatMap((kind) => known[kind] ?? [])])];
    await this.client.request('setExceptionBreakpoints', { filters });
  }

  async run(): Promise<void> {
    try {
      await Promise.all([
        this.client.request('configurationDone', {}),
        within(this.context.config.adapter_timeout_s * 1000, this.started),
      ]);
    } catch (error) {
      throw this.explainStartFailure(error);
    }
  }

  async resume(threadId: number): Promise<void> {
    await this.client.request('continue', { threadId });
  }

  async step(kind: StepKind, threadId: number): Promise<void> {
    await this.client.request(STEP_REQUESTS[kind], { threadId });
  }

  async pause(threadId?: number): Promise<void> {
    const id = threadId ?? (await this.client.request('threads', {})).threads[0]?.id ?? 1;
    await this.client.request('pause', { threadId: id });
  }

  async close(kill: boolean): Promise<void> {
    this.leaving = true;
    const terminateDebuggee = kill || !this.options.attached;
    await this.client.request('disconnect', { terminateDebuggee }, DISCONNECT_WAIT_MS).catch(() => {});
    this.client.close();
    await this.options.shutdown();
  }

  protected async onStopped(event: P.StoppedEvent['body']): Promise<void> {
    this.context.stopped(await this.describeStop(event));
  }

  protected async describeStop(event: P.StoppedEvent['body']): Promise<RawStop> {
    const { threadId = 1, hitBreakpointIds: ids, description, text } = event;
    const reason = STOP_REASONS[event.reason] ?? 'exception';
    if (reason === 'breakpoint' || reason === 'watch') return { reason, threadId, hits: [{ threadId, ids }] };
    if (reason !== 'exception') return { reason, threadId, hits: [] };
    return {
      reason,
      threadId,
      hits: [],
      title: event.reason,
      message: [...new Set([text, description])].filter(Boolean).join(': '),
    };
  }

  protected async describeExit(exit: Exit): Promise<Exit> {
    await this.options.lastOutput?.();
    return this.options.exit?.() ?? exit;
  }

  protected onOutput({ category, output }: P.OutputEvent['body']): void {
    if (category === 'stdout' || category === 'stderr') this.context.output(output);
  }

  protected toBinding({ verified, id, line, message, reason }: P.Breakpoint): Binding {
    return { state: verified ? 'bound' : reason === 'failed' ? 'rejected' : 'pending', id, line, message };
  }

  protected explainStartFailure(error: unknown): unknown {
    if (!(error instanceof Refusal)) return error;
    return this.options.attached
      ? new DebugError('attach_failed', messageOf(error), 'Check that the target is running and that you may debug it.')
      : new DebugError('launch_failed', messageOf(error), 'Check `program`, `args` and `working_dir`.');
  }

  private async announceExit(): Promise<void> {
    // Leaving after a refusal makes some adapters report an exit, which would hide the reason.
    if (!this.leaving) this.context.exited(await this.describeExit(this.exit));
  }

  private keep(key: string, breakpoints: P.Breakpoint[]): Binding[] {
    const bindings = breakpoints.map((breakpoint) => this.toBinding(breakpoint));
    this.bindings.set(key, bindings);
    return bindings;
  }

  private rebind(breakpoint: P.Breakpoint): void {
    const binding = [...this.bindings.values()].flat().find(({ id }) => id !== undefined && id === breakpoint.id);
    if (binding) Object.assign(binding, this.toBinding({ line: binding.line, ...breakpoint }));
  }

  /** Announces a stop or an exit, after those before it. */
  protected report(announce: () => Promise<void>): void {
    this.reporting = this.reporting.then(announce).catch((error: unknown) => this.context.lost(error));
  }
}

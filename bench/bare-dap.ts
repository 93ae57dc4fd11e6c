import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import type { DebugProtocol as P } from '@vscode/debugprotocol';
import { silentLog } from '../logs/logger.ts';
import { DapClient } from '../src/dap/client.ts';
import { openSocket } from '../src/dap/transports.ts';
import { PATIENT_MS, type Site } from './harness.ts';

export interface BareRequest {
  /** It speaks on stdio, unless it is `dlv`. */
  adapter: [string, ...string[]];
  launch: object;
  source: string;
  line: number;
}

/** An adapter driven by the fewest DAP requests that give what one of our replies holds: the stop, stack and locals. */
export class BareDap {
  private onStop: (event: P.StoppedEvent['body']) => void = () => {};
  private threadId = 0;

  private constructor(
    private readonly child: ChildProcessWithoutNullStreams,
    private readonly dap: DapClient,
  ) {
    dap.on('stopped', (event) => this.onStop(event));
  }

  /** From starting the adapter to the first stop. */
  static async start(
    { adapter: [command, ...args], launch, source, line }: BareRequest,
    { env, project }: Site,
  ): Promise<BareDap> {
    const child = spawn(command, args, { env, cwd: project });
    child.stderr.resume();
    const port = command === 'dlv' && Number(/:(\d+)\s/.exec(String(await once(child.stdout, 'data')))?.[1]);
    const socket = port ? await openSocket({ host: '127.0.0.1', port }, '') : undefined;
    const dap = new DapClient(socket ?? child.stdout, socket ?? child.stdin, {
      log: silentLog(),
      timeoutMs: PATIENT_MS,
    });
    const bare = new BareDap(child, dap);
    const initialized = new Promise((resolve) => dap.on('initialized', resolve));
    await dap.request('initialize', {
      adapterID: 'bench',
      pathFormat: 'path',
      linesStartAt1: true,
      columnsStartAt1: true,
    });
    await Promise.race([initialized, dap.request('launch', launch).then(() => initialized)]);
    await dap.request('setBreakpoints', { source: { path: source }, breakpoints: [{ line }] });
    const reached = await bare.move(() => dap.request('configurationDone', {}));
    if (reached !== line) throw new Error(`${command} stopped at line ${reached}, not ${line}`);
    return bare;
  }

  step(): Promise<number> {
    return this.move(() => this.dap.request('next', { threadId: this.threadId }));
  }

  async end(): Promise<void> {
    const exited = once(this.child, 'exit');
    await this.dap.request('disconnect', { terminateDebuggee: true }).catch(() => {});
    this.dap.close();
    this.child.kill();
    await exited;
  }

  private async move(go: () => Promise<unknown>): Promise<number> {
    const stopped = new Promise<P.StoppedEvent['body']>((resolve) => {
      this.onStop = resolve;
    });
    await go();
    this.threadId = (await stopped).threadId as number;
    const [top] = (await this.dap.request('stackTrace', { threadId: this.threadId })).stackFrames as [P.StackFrame];
    const [locals] = (await this.dap.request('scopes', { frameId: top.id })).scopes as [P.Scope];
    await this.dap.request('variables', { variablesReference: locals.variablesReference });
    return top.line;
  }
}

import { PassThrough } from 'node:stream';
import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import type { DapClient } from '../../dap/client.ts';
import { DapControl } from '../../dap/control.ts';
import { dapOver } from '../../dap/transports.ts';
import type { StartContext } from '../adapter.ts';
import type { Binding, Exit, RawStop } from '../control.ts';
import { type ExitedBody, restoreError } from './dap-extensions.ts';
import { NodeDapServer } from './dap-server.ts';

/** The adapter runs in this process: one of its own would cost each session a second start of Node. */
export function connectInProcess(context: StartContext): { client: DapClient; server: NodeDapServer } {
  const [requests, replies] = [new PassThrough(), new PassThrough()];
  const server = new NodeDapServer();
  server.start(requests, replies);
  return { client: dapOver(replies, requests, context), server };
}

export class NodeControl extends DapControl {
  private signal?: string;

  constructor(client: DapClient, context: StartContext, attached: boolean) {
    super(client, context, {
      adapterId: 'node',
      attached,
      exceptionKinds: { caught: ['caught'], uncaught: [] },
      reportsBrokenConditions: true,
      // The server ends its target on disconnect, and again when its stream closes.
      shutdown: async () => {},
    });
    client.on('exited', (body: ExitedBody) => {
      this.signal = body.signal;
    });
  }

  protected override async describeStop(event: Dap.StoppedEvent['body']): Promise<RawStop> {
    const { description: title, text: message } = event;
    return { ...(await super.describeStop(event)), title, message };
  }

  protected override async describeExit(exit: Exit): Promise<Exit> {
    return { ...exit, signal: this.signal };
  }

  protected override onOutput(event: Dap.OutputEvent['body']): void {
    if (event.category === 'important') this.context.notice(event.output.trim());
    else super.onOutput(event);
  }

  protected override toBinding(breakpoint: Dap.Breakpoint): Binding {
    return { ...super.toBinding(breakpoint), file: breakpoint.source?.path };
  }

  protected override explainStartFailure(error: unknown): unknown {
    return super.explainStartFailure(restoreError(error));
  }
}

import { EventEmitter } from 'node:events';
import type { Readable, Writable } from 'node:stream';
import type { DebugProtocol as P } from '@vscode/debugprotocol';
import type { Logger } from '../../logs/logger.ts';
import { messageOf } from '../errors.ts';
import { encodeFrame, FrameDecoder } from './framing.ts';
import { connectionLost, PendingRequests } from './pending.ts';
import type { Events, Requests, ReverseRequests } from './protocol.ts';
import { withoutValues } from './traffic.ts';

export interface DapClientOptions {
  log: Logger;
  /** The default deadline of a request. */
  timeoutMs: number;
  /** The adapter's last stderr, asked for when the connection is lost. */
  lastWords?(): Promise<string>;
}

type ReverseHandler = (args: never) => unknown;

/** One DAP connection: typed requests, events and reverse requests. A failed response is a `Refusal`. */
export class DapClient {
  private seq = 0;
  private readonly pending = new PendingRequests();
  private readonly events = new EventEmitter();
  private readonly reverseHandlers = new Map<string, ReverseHandler>();
  private readonly announceClosed: (error: Error) => void;
  /** Resolves, with the reason, once the connection is lost or closed. */
  readonly closed: Promise<Error>;

  constructor(
    private readonly input: Readable,
    private readonly output: Writable,
    private readonly options: DapClientOptions,
  ) {
    let announce!: (error: Error) => void;
    this.closed = new Promise((resolve) => {
      announce = resolve;
    });
    this.announceClosed = announce;
    const decoder = new FrameDecoder();
    input.on('data', (chunk: Buffer) => {
      try {
        for (const message of decoder.push(chunk)) this.receive(message as P.ProtocolMessage);
      } catch (error) {
        void this.lose(`the debugger sent something that is not DAP (${messageOf(error)})`);
      }
    });
    const ended = (): void => void this.lose('the connection to the debugger was lost');
    input.on('close', ended).on('end', ended).on('error', ended);
    output.on('error', ended);
  }

  request<C extends keyof Requests>(
    command: C,
    args: Requests[C][0],
    timeoutMs = this.options.timeoutMs,
  ): Promise<Requests[C][1]['body']> {
    const seq = this.send({ type: 'request', command, arguments: args });
    return this.pending.add(seq, command, timeoutMs);
  }

  on<E extends keyof Events>(event: E, listener: (body: Events[E]['body']) => void): void {
    this.events.on(`dap:${event}`, listener);
  }

  handle<C extends keyof ReverseRequests>(
    command: C,
    handler: (args: ReverseRequests[C][0]) => ReverseRequests[C][1]['body'] | Promise<ReverseRequests[C][1]['body']>,
  ): void {
    this.reverseHandlers.set(command, handler);
  }

  handles(command: keyof ReverseRequests): boolean {
    return this.reverseHandlers.has(command);
  }

  close(): void {
    this.finish(connectionLost('the debugger was closed', ''));
  }

  private async lose(cause: string): Promise<void> {
    this.input.destroy();
    if (!this.pending.failure) this.finish(connectionLost(cause, (await this.options.lastWords?.()) ?? ''));
  }

  private finish(error: Error): void {
    this.pending.failAll(error);
    this.output.destroy();
    this.input.destroy();
    this.announceClosed(error);
  }

  private send(message: { type: string; command: string; [field: string]: unknown }): number {
    const seq = ++this.seq;
    if (this.output.writable) this.output.write(encodeFrame({ seq, ...message }));
    this.record(`dap → ${message.command}`, message.arguments ?? message.body);
    return seq;
  }

  private receive(message: P.ProtocolMessage): void {
    if (message.type === 'response') {
      const { request_seq, command, success, body, message: reason } = message as P.ErrorResponse;
      if (success) this.pending.resolve(request_seq, body ?? {});
      else this.pending.refuse(request_seq, body?.error ? expand(body.error) : (reason ?? `${command} failed`));
      this.record(`dap ← ${command}${success ? '' : ' refused'}`, success ? body : undefined);
    } else if (message.type === 'event') {
      const { event, body } = message as P.Event;
      // A chatty program would fill the log with nothing but these.
      if (event !== 'output') this.record(`dap ← event ${event}`, body);
      this.events.emit(`dap:${event}`, body ?? {});
    } else if (message.type === 'request') {
      void this.answer(message as P.Request);
    }
  }

  private async answer({ seq, command, arguments: args }: P.Request): Promise<void> {
    this.record(`dap ← request ${command}`, args);
    const response = { type: 'response', request_seq: seq, command };
    try {
      const handler = this.reverseHandlers.get(command);
      if (!handler) throw new Error(`${command} is not supported`);
      this.send({ ...response, success: true, body: await handler(args as never) });
    } catch (error) {
      this.send({ ...response, success: false, message: messageOf(error) });
    }
  }

  private record(summary: string, body: unknown): void {
    const { log } = this.options;
    if (log.isLevelEnabled('debug')) log.debug({ body: withoutValues(body) || undefined }, summary);
  }
}

function expand({ format, variables }: P.Message): string {
  return String(format).replace(/\{(\w+)\}/g, (placeholder, name: string) => variables?.[name] ?? placeholder);
}

import type { Duplex } from 'node:stream';
import { currentEnv, stateHome } from '../config/home.ts';
import { DebugError } from '../errors.ts';
import { readLines } from '../os/lines.ts';
import type { Answer, Hello, Method, Params, Response } from './protocol.ts';
import { reachDaemon } from './reach.ts';

export const MAX_ANSWER_BYTES = 64 * 1024 * 1024;

export interface RequestOptions {
  /** Ends a call's wait; its reply still comes. */
  signal?: AbortSignal;
  progress?(message: string): void;
}

interface Waiter extends RequestOptions {
  resolve(answer: unknown): void;
  reject(error: DebugError): void;
}

export function daemonDied(): DebugError {
  return new DebugError(
    'adapter_failed',
    'the dlv-mcp daemon ended, and its sessions with it',
    'Start again: the next call gets a new daemon.',
  );
}

/** The shell's and the console's connection to the daemon. */
export class DaemonClient {
  /** A session changed state or a call finished. Consoles only. */
  onChange: (() => void) | undefined;
  readonly closed: Promise<void>;
  private lastId = 0;
  private readonly waiters = new Map<number, Waiter>();

  /** Starts the daemon if none runs. */
  static async connect(transport: 'shell' | 'console'): Promise<DaemonClient> {
    return new DaemonClient(await reachDaemon(stateHome()), transport);
  }

  constructor(
    private readonly stream: Duplex,
    transport: 'shell' | 'console',
  ) {
    const hello: Hello = { transport, cwd: process.cwd(), env: currentEnv() };
    stream.on('error', () => {}).write(`${JSON.stringify(hello)}\n`);
    readLines(stream, () => MAX_ANSWER_BYTES, {
      line: (line) => this.receive(JSON.parse(line) as Response),
      oversized: () => this.close(),
    });
    this.closed = new Promise((resolve) => {
      stream.on('close', () => {
        for (const waiter of this.waiters.values()) waiter.reject(daemonDied());
        resolve();
      });
    });
  }

  /** Rejects with a DebugError. A tool's own failure is no rejection: it is in the Reply. */
  request<M extends Method>(method: M, params: Params<M>, options: RequestOptions = {}): Promise<Answer<M>> {
    if (!this.stream.writable) return Promise.reject(daemonDied());
    const id = ++this.lastId;
    const cancel = (): void => void this.request('cancel', { id }).catch(() => {});
    options.signal?.addEventListener('abort', cancel);
    this.stream.write(`${JSON.stringify({ id, method, params })}\n`);
    return new Promise<Answer<M>>((resolve, reject) =>
      this.waiters.set(id, { ...options, resolve: resolve as Waiter['resolve'], reject }),
    ).finally(() => {
      this.waiters.delete(id);
      options.signal?.removeEventListener('abort', cancel);
    });
  }

  close(): void {
    this.stream.destroy();
  }

  private receive(response: Response): void {
    const waiter = 'id' in response ? this.waiters.get(response.id) : undefined;
    if ('changed' in response) this.onChange?.();
    else if ('progress' in response) waiter?.progress?.(response.progress);
    else if ('error' in response)
      waiter?.reject(new DebugError(response.error.code, response.error.cause, response.error.next));
    else waiter?.resolve(response.answer);
  }
}

import type { Socket } from 'node:net';
import type { Logger } from '../../../logs/logger.ts';
import { MAX_FRAME_BYTES } from '../../dap/framing.ts';
import { connectionLost, PendingRequests, Refusal } from '../../dap/pending.ts';
import { withoutValues } from '../../dap/traffic.ts';
import { DebugError } from '../../errors.ts';
import { readLines } from '../../os/lines.ts';
import {
  type Api,
  type EvalScope,
  type GoValue,
  type Instruction,
  type LoadConfig,
  loading,
  type State,
} from './api.ts';

/** Delve's own protocol, used beside DAP for what DAP lacks. While the target runs, most calls wait for it to stop. */
export class DelveRpc {
  /** The one that Delve would step, as of the last state that it gave. */
  selectedGoroutine: number | undefined;
  /** A function that we called has outlasted its deadline and has not returned yet. */
  unfinishedCall = false;
  private lastId = 0;
  private readonly pending = new PendingRequests();
  private readonly outbox: { method: string; params: [object]; id: number }[] = [];
  private readonly prefetched = new Map<string, Promise<unknown>>();

  constructor(
    private readonly socket: Socket,
    private readonly timeoutMs: number,
    private readonly log?: Logger,
  ) {
    const lose = (cause: string): void => {
      this.pending.failAll(connectionLost(cause, ''));
      socket.destroy();
    };
    socket.on('error', () => {}).on('close', () => lose('the connection to Delve was lost'));
    readLines(socket, () => MAX_FRAME_BYTES, {
      oversized: (head) =>
        this.pending.refuse(Number(/"id":(\d+)/.exec(head)?.[1]), 'the answer is over 64 MB; ask for less'),
      line: (line) => {
        try {
          const { id, result, error } = JSON.parse(line) as { id: number; result: unknown; error: string | null };
          if (error) this.pending.refuse(id, error);
          else this.pending.resolve(id, result);
        } catch {
          lose('the other end does not speak as Delve does');
        }
      },
    });
  }

  call<M extends keyof Api>(method: M, args: Api[M][0], timeoutMs = this.timeoutMs): Promise<Api[M][1]> {
    if (method === 'Set' || method === 'Command') this.forgetPrefetched();
    if (method === 'Command') this.selectedGoroutine = undefined;
    const key = this.prefetched.size > 0 ? method + JSON.stringify(args) : '';
    const early = this.prefetched.get(key) as Promise<Api[M][1]> | undefined;
    this.prefetched.delete(key);
    return early ?? this.send(method, args, timeoutMs);
  }

  /** Asks now what is sure to be asked at this stop, so that it shares a round trip with what is being asked already. */
  prefetch<M extends keyof Api>(method: M, args: Api[M][0]): void {
    const answer = this.send(method, args, this.timeoutMs);
    answer.catch(() => {});
    this.prefetched.set(method + JSON.stringify(args), answer);
  }

  /** Due whenever the target has run. */
  forgetPrefetched(): void {
    this.prefetched.clear();
  }

  private async send<M extends keyof Api>(method: M, args: Api[M][0], timeoutMs: number): Promise<Api[M][1]> {
    const id = ++this.lastId;
    if (this.outbox.length === 0) queueMicrotask(() => this.flush());
    this.outbox.push({ method: `RPCServer.${method}`, params: [args], id });
    try {
      const answer = await this.pending.add<Api[M][1]>(id, method, timeoutMs);
      if (method === 'State' || method === 'Command') this.follow((answer as Api['State'][1]).State);
      return answer;
    } catch (error) {
      if (!(error instanceof Refusal) || !/^unknown method|less than or equal to 1000$/.test(error.message))
        throw error;
      throw new DebugError(
        'unsupported',
        `this Delve is too old for the ${method} request that this needs`,
        'Use Delve 1.25 or later.',
      );
    }
  }

  private follow({ currentGoroutine, Threads }: State): void {
    this.selectedGoroutine = currentGoroutine?.id;
    if (Threads?.some(({ CallReturn }) => CallReturn)) this.unfinishedCall = false;
  }

  /** Requests made together go in one write, and are logged while Delve works on them. */
  private flush(): void {
    const requests = this.outbox.splice(0);
    if (this.socket.writable) this.socket.write(requests.map((request) => `${JSON.stringify(request)}\n`).join(''));
    if (!this.log?.isLevelEnabled('debug')) return;
    for (const { method, params } of requests) {
      // A census of goroutines reads memory thousands of times.
      if (method !== 'RPCServer.ExamineMemory')
        this.log.debug(
          { body: withoutValues({ ...params[0], Cfg: undefined }) },
          `rpc → ${method.slice('RPCServer.'.length)}`,
        );
    }
  }

  async evaluate(Scope: EvalScope, Expr: string, limits?: Partial<LoadConfig>): Promise<GoValue> {
    return (await this.call('Eval', { Scope, Expr, Cfg: loading(limits) })).Variable;
  }

  /** The whole function that holds the address, in Go's assembly syntax. */
  async disassemble(Scope: EvalScope, pc: number): Promise<Instruction[]> {
    return (await this.call('Disassemble', { Scope, StartPC: pc, EndPC: 0, Flavour: 2 })).Disassemble;
  }

  async readMemory(address: number, length: number): Promise<Buffer> {
    return Buffer.from((await this.call('ExamineMemory', { Address: address, Length: length })).Mem, 'base64');
  }

  close(): void {
    this.socket.destroy();
  }
}

import type { Socket } from 'node:net';
import type { Logger } from '../../../logs/logger.ts';
import { MAX_FRAME_BYTES } from '../../dap/framing.ts';
import { connectionLost, PendingRequests, Refusal } from '../../dap/pending.ts';
import { withoutValues } from '../../dap/traffic.ts';
import { DebugError } from '../../errors.ts';
import { readLines } from '../../os/lines.ts';
import { type Api, type EvalScope, type GoValue, type Instruction, type LoadConfig, loading } from './api.ts';

/** Delve's own protocol, used beside DAP for what DAP lacks. While the target runs, most calls wait for it to stop. */
export class DelveRpc {
  private lastId = 0;
  private readonly pending = new PendingRequests();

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

  async call<M extends keyof Api>(method: M, args: Api[M][0], timeoutMs = this.timeoutMs): Promise<Api[M][1]> {
    const id = ++this.lastId;
    if (this.socket.writable)
      this.socket.write(`${JSON.stringify({ method: `RPCServer.${method}`, params: [args], id })}\n`);
    // A census of goroutines reads memory thousands of times.
    if (method !== 'ExamineMemory' && this.log?.isLevelEnabled('debug')) {
      this.log.debug({ body: withoutValues({ ...args, Cfg: undefined }) }, `rpc → ${method}`);
    }
    try {
      return await this.pending.add<Api[M][1]>(id, method, timeoutMs);
    } catch (error) {
      if (!(error instanceof Refusal) || !error.message.startsWith('unknown method')) throw error;
      throw new DebugError('unsupported', `this Delve is too old: it has no ${method}`, 'Use Delve 1.25 or later.');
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

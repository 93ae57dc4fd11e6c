import { scopeOf, type Thread } from './api.ts';
import type { DelveRpc } from './rpc.ts';

/** The answer to a halt can overtake the news of the hit that it met. */
const OVERTAKEN_MS = 100;
const MAX_SUSPECTS = 100;
const OF_THE_THREAD = /flags|_base|orig_|tpidr/i;

/**
 * Delve halts a target with SIGTRAP. When that meets a breakpoint hit, the signal stays pending and takes the place of
 * the step off the breakpoint, so the same hit comes again. It is known by its registers, none of which has changed.
 */
export class RepeatedHits {
  private halts = 0;
  private lastHalt = Number.NEGATIVE_INFINITY;
  /** By goroutine: it can be preempted meanwhile, and come back on another thread. */
  private readonly suspects = new Map<number, string>();

  constructor(private readonly rpc: DelveRpc) {}

  /** Wraps a request that halts the target if it is running. */
  halting<T>(request: Promise<T>): Promise<T> {
    this.halts++;
    return request.finally(() => {
      this.halts--;
      this.lastHalt = performance.now();
    });
  }

  /** Requests that were answered while the target was stopped sent no signal. */
  resuming(): void {
    this.lastHalt = Number.NEGATIVE_INFINITY;
  }

  get isHalting(): boolean {
    return this.halts > 0 || performance.now() - this.lastHalt < OVERTAKEN_MS;
  }

  /** Those of a stop's threads whose hit is an earlier one over again. */
  async among(threads: Thread[], metHalt: boolean): Promise<Thread[]> {
    const repeated: Thread[] = [];
    for (const thread of threads) {
      const { goroutineID: threadId, breakPoint } = thread;
      const earlier = this.suspects.get(threadId);
      if (!breakPoint || !(metHalt || earlier)) continue;
      this.suspects.delete(threadId);
      const Scope = scopeOf({ threadId, index: 0 });
      const read = await this.rpc.call('ListRegisters', { Scope }).catch(() => undefined);
      if (!read) continue;
      const registers = JSON.stringify(read.Regs.filter(({ Name }) => !OF_THE_THREAD.test(Name)));
      if (earlier === registers) repeated.push(thread);
      if (this.suspects.size >= MAX_SUSPECTS) this.suspects.clear();
      if (metHalt) this.suspects.set(threadId, registers);
    }
    return repeated;
  }
}

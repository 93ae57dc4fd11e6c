import { DebugError, messageOf } from '../../errors.ts';
import type { Frame } from '../inspector.ts';
import { evaluationFailed, PREVIEW_CHARS } from '../values.ts';
import { type GoValue, type StackFrame, scopeOf } from './api.ts';
import { preview } from './preview.ts';
import type { DelveRpc } from './rpc.ts';

export const RETURN_MARK = 'dlvmcpReturn';
const WRITES = 2;
const MAX_DEPTH = 1000;

interface Watch {
  /** Ours, which stays the same while Delve's changes. */
  id: number;
  goroutine: number;
  type: string;
  /** For a value on the stack, which moves: counted from the top of the stack, as Delve's frame offsets are. */
  offset: number;
  /** Set for a value on the stack: the frame whose return ends its life. */
  ownerOffset?: number;
  delveId?: number;
  returnId?: number;
}

/**
 * Delve drops a watch on the stack as soon as the innermost frame returns, even if the value is a caller's, and DAP
 * runs on without a word. So a breakpoint at that return lets us watch again from the caller.
 */
export class Watchpoints {
  private watches: Watch[] = [];

  constructor(private readonly rpc: DelveRpc) {}

  get any(): boolean {
    return this.watches.length > 0;
  }

  async add(frame: Frame, expression: string): Promise<number> {
    const { addr, type } = await this.evaluate(frame.threadId, expression, frame.index);
    const [top, stack] = await Promise.all([this.stackTop(frame.threadId), this.stack(frame.threadId, MAX_DEPTH)]);
    const innermost = stack[0]?.FrameOffset ?? 0;
    const low = Number((await this.evaluate(frame.threadId, 'runtime.curg.stack.lo')).value);
    // An argument lies in its caller's frame, but ends with its own function.
    const owner = /^\w+$/.test(expression)
      ? stack[frame.index]
      : stack.find(({ FrameOffset }) => addr - top < FrameOffset);
    const ownerOffset = addr >= low && addr < top ? (owner?.FrameOffset ?? innermost) : undefined;
    const watch: Watch = {
      id: 0,
      goroutine: frame.threadId,
      type,
      offset: ownerOffset === undefined ? addr : addr - top,
      ownerOffset,
    };
    await this.arm(watch).catch((error: unknown) => {
      if (error instanceof DebugError) throw error;
      throw new DebugError(
        'unsupported',
        `cannot watch ${expression}: ${messageOf(error).replace(/\*\(\*.*\)/, 'it')}`,
        'The processor watches up to four values of at most 8 bytes; try one field.',
      );
    });
    watch.id = watch.delveId as number;
    this.watches.push(watch);
    return watch.id;
  }

  async remove(id: number): Promise<void> {
    const watch = this.watches.find((each) => each.id === id);
    this.watches = this.watches.filter((each) => each !== watch);
    if (watch) await this.clear(watch);
  }

  /** For work that runs the target and brings it back to where it was. */
  async unwatched<T>(work: () => Promise<T>): Promise<T> {
    await this.disarm();
    try {
      return await work();
    } finally {
      for (const watch of this.watches) await this.arm(watch).catch(() => {});
    }
  }

  /** Until the next `renew`. */
  async disarm(): Promise<void> {
    for (const watch of this.watches) await this.clear(watch);
  }

  private async clear(watch: Watch): Promise<void> {
    for (const Id of [watch.delveId, watch.returnId]) if (Id) await this.rpc.call('ClearBreakpoint', { Id });
    Object.assign(watch, { delveId: undefined, returnId: undefined });
  }

  async valueOf(id: number): Promise<string> {
    const watch = this.watches.find((each) => each.id === id) as Watch;
    return preview(await this.evaluate(-1, await this.expressionFor(watch)), PREVIEW_CHARS);
  }

  /** Our id for one of Delve's breakpoints. */
  idOf(delveId: number): number {
    return this.watches.find((watch) => watch.delveId === delveId)?.id ?? delveId;
  }

  /** At a stop: watches again what Delve has dropped, and gives the ids of those whose value has really gone. */
  async renew(): Promise<number[]> {
    if (!this.any) return [];
    const { Breakpoints } = await this.rpc.call('ListBreakpoints', {});
    const expired: number[] = [];
    for (const watch of this.watches.filter(({ delveId }) => !Breakpoints.some(({ id }) => id === delveId))) {
      watch.delveId = undefined;
      await this.clear(watch);
      const [innermost] = await this.stack(watch.goroutine, 0).catch(() => []);
      const alive = watch.ownerOffset === undefined || (innermost && innermost.FrameOffset <= watch.ownerOffset);
      if (
        !alive ||
        !(await this.arm(watch).then(
          () => true,
          () => false,
        ))
      )
        expired.push(watch.id);
    }
    this.watches = this.watches.filter(({ id }) => !expired.includes(id));
    return expired;
  }

  private async arm(watch: Watch): Promise<void> {
    const Scope = scopeOf({ threadId: watch.ownerOffset === undefined ? -1 : watch.goroutine, index: 0 });
    watch.delveId = (
      await this.rpc.call('CreateWatchpoint', { Scope, Expr: await this.expressionFor(watch), Type: WRITES })
    ).id;
    const caller = watch.ownerOffset === undefined ? undefined : (await this.stack(watch.goroutine, 1))[1];
    const Cond = `runtime.curg.goid == ${watch.goroutine} && runtime.frameoff == ${caller?.FrameOffset}`;
    // It fails where another watch already has one, which then serves both.
    const created =
      caller &&
      (await this.rpc
        .call('CreateBreakpoint', { Breakpoint: { name: RETURN_MARK + watch.delveId, addr: caller.pc, Cond } })
        .catch(() => undefined));
    watch.returnId = created?.Breakpoint.id;
  }

  private async expressionFor({ type, offset, ownerOffset, goroutine }: Watch): Promise<string> {
    return `*(*${JSON.stringify(type)})(${offset + (ownerOffset === undefined ? 0 : await this.stackTop(goroutine))})`;
  }

  private async stackTop(goroutine: number): Promise<number> {
    return Number((await this.evaluate(goroutine, 'runtime.curg.stack.hi')).value);
  }

  private async stack(Id: number, Depth: number): Promise<StackFrame[]> {
    return (await this.rpc.call('Stacktrace', { Id, Depth })).Locations;
  }

  private evaluate(threadId: number, expression: string, index = 0): Promise<GoValue> {
    return this.rpc.evaluate(scopeOf({ threadId, index }), expression).catch(evaluationFailed(expression));
  }
}

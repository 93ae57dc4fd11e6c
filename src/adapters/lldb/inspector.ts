import { groupThreads } from '../../dap/inspector.ts';
import { DebugError } from '../../errors.ts';
import { describeBinaryFile } from '../binary-facts.ts';
import { hexDump } from '../hex-dump.ts';
import type { EvaluateOptions, Frame, Inspector, MachineQuery, Symbols, ThreadGroup, Variable } from '../inspector.ts';
import { atOf, ScriptedInspector } from '../scripted-inspector.ts';
import { evaluationFailed, refuseSideEffects } from '../values.ts';
import type { Helper } from './helper.ts';

// Our script answers the first five itself. The rest come before a bracket in casts, as in `int (*)[8]`.
const NOT_CALLS = 'len size length empty is_empty char short int long unsigned float double'.split(' ');

export class LldbInspector extends ScriptedInspector implements Inspector {
  readonly symbols: Symbols = {
    functions: async (query) => {
      const is_pattern = typeof query !== 'string';
      return (
        (await this.helper.call('functions', { query: is_pattern ? query.source : query, is_pattern })) ?? undefined
      );
    },
  };

  constructor(
    private readonly helper: Helper,
    private readonly executable: string,
  ) {
    super(helper);
  }

  async stack(threadId: number, start: number, count: number): Promise<Frame[]> {
    const frames = await this.helper.call('stack', { thread_id: threadId, start, count });
    return frames.map((frame, offset) => ({ ...frame, threadId, index: start + offset, handle: start + offset }));
  }

  override async evaluate(frame: Frame, expression: string, options: EvaluateOptions): Promise<Variable> {
    if (!options.allowCalls) refuseSideEffects(expression, NOT_CALLS);
    return super.evaluate(frame, expression, options);
  }

  async threads(): Promise<ThreadGroup[]> {
    return groupThreads(await this.helper.call('threads', {}), this);
  }

  async machine(frame: Frame | undefined, { what, target, count }: MachineQuery): Promise<string[]> {
    if (what === 'binary' || !frame) return describeBinaryFile(this.executable);
    const at = atOf(frame);
    if (what === 'registers') return this.helper.call('registers', { at });
    const failed = evaluationFailed(target ?? what);
    if (what === 'disassembly')
      return this.helper.call('disassembly', { at, target, count: count ?? 20 }).catch(failed);
    if (!target)
      throw new DebugError('invalid_argument', 'memory needs a `target`', 'Give an address or an expression.');
    refuseSideEffects(target, NOT_CALLS);
    const { address, hex } = await this.helper.call('memory', { at, target, count: count ?? 64 }).catch(failed);
    return hexDump(BigInt(address), Buffer.from(hex, 'hex'));
  }
}

import { groupThreads } from '../../dap/inspector.ts';
import { SIZES } from '../helper-script.ts';
import type { EvaluateOptions, Frame, Inspector, Scope, Symbols, ThreadGroup, Variable } from '../inspector.ts';
import type { PathMap } from '../path-map.ts';
import { evaluationFailed } from '../values.ts';
import type { Helper } from './helper.ts';

const atOf = ({ threadId, handle }: Frame): [number, number] => [threadId, handle];

export class PythonInspector implements Inspector {
  readonly threadNoun = 'thread';
  /** Frames whose thread waits inside the debugger, and so can run code for us. */
  private readonly parked = new WeakSet<Frame>();

  constructor(
    private readonly helper: Helper,
    private readonly paths: PathMap,
    readonly symbols: Symbols,
  ) {}

  async stack(threadId: number, start: number, count: number): Promise<Frame[]> {
    const { parked, frames } = await this.helper.call('stack', { thread_id: threadId, start, count });
    return frames.map(({ file, ...rest }, offset) => {
      const local = file ? this.paths.toLocal(file) : undefined;
      const frame = { ...rest, threadId, index: start + offset, file: local };
      if (parked) this.parked.add(frame);
      return frame;
    });
  }

  variables(frame: Frame, scope: Scope, depth: number): Promise<Variable[]> {
    return this.helper.call('variables', { at: atOf(frame), scope, depth, sizes: SIZES });
  }

  evaluate(frame: Frame, expression: string, options: EvaluateOptions): Promise<Variable> {
    return this.helper
      .call('evaluate', { at: atOf(frame), expression, sizes: SIZES, ...options }, this.ownThread(frame))
      .catch(evaluationFailed(expression));
  }

  readPath(frame: Frame, path: string): Promise<Variable> {
    return this.helper.call('readPath', { at: atOf(frame), path, sizes: SIZES }).catch(evaluationFailed(path));
  }

  test(frame: Frame, condition: string): Promise<boolean> {
    return this.helper
      .call('test', { at: atOf(frame), condition }, this.ownThread(frame))
      .catch(evaluationFailed(condition));
  }

  async assign(frame: Frame, name: string, value: string): Promise<void> {
    await this.helper
      .call('assign', { at: atOf(frame), name, value }, this.ownThread(frame))
      .catch(evaluationFailed(`setting ${name}`));
  }

  async threads(): Promise<ThreadGroup[]> {
    return groupThreads(await this.helper.call('threads', {}), this, (top) =>
      this.parked.has(top) ? 'running' : 'waiting in a call',
    );
  }

  returned(threadId: number): Promise<Variable[]> {
    return this.helper.call('returned', { thread_id: threadId, sizes: SIZES });
  }

  /** Thread-locals and context variables are right only there. */
  private ownThread(frame: Frame): number | undefined {
    return this.parked.has(frame) ? frame.handle : undefined;
  }
}

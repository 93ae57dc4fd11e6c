import { groupThreads } from '../../dap/inspector.ts';
import { SIZES } from '../helper-script.ts';
import type { Frame, Inspector, Symbols, ThreadGroup, Variable } from '../inspector.ts';
import type { PathMap } from '../path-map.ts';
import { atOf, ScriptedInspector } from '../scripted-inspector.ts';
import { evaluationFailed } from '../values.ts';
import type { Helper } from './helper.ts';

export class PythonInspector extends ScriptedInspector implements Inspector {
  /** Frames whose thread waits inside the debugger, and so can run code for us. */
  private readonly parked = new WeakSet<Frame>();

  constructor(
    private readonly helper: Helper,
    private readonly paths: PathMap,
    readonly symbols: Symbols,
  ) {
    super(helper);
  }

  async stack(threadId: number, start: number, count: number): Promise<Frame[]> {
    const { parked, frames } = await this.helper.call('stack', { thread_id: threadId, start, count });
    return frames.map(({ file, ...rest }, offset) => {
      const local = file ? this.paths.toLocal(file) : undefined;
      const frame = { ...rest, threadId, index: start + offset, file: local };
      if (parked) this.parked.add(frame);
      return frame;
    });
  }

  readPath(frame: Frame, path: string): Promise<Variable> {
    return this.helper.call('readPath', { at: atOf(frame), path, sizes: SIZES }).catch(evaluationFailed(path));
  }

  async threads(): Promise<ThreadGroup[]> {
    return groupThreads(await this.helper.call('threads', {}), this, (top) =>
      this.parked.has(top) ? 'running' : 'waiting in a call',
    );
  }

  /** Thread-locals and context variables are right only on the frame's own thread. */
  protected override runOn(frame: Frame): number | undefined {
    return this.parked.has(frame) ? frame.handle : undefined;
  }
}

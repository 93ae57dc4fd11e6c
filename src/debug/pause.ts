import type { Stop } from '../../actors/session.ts';
import type { Frame, Inspector } from '../adapters/inspector.ts';
import { Refusal } from '../dap/pending.ts';
import { DebugError } from '../errors.ts';
import { STACK_HEAD, type Stacks } from './stacks.ts';

export interface FrameInfo {
  frame_id: number;
  /** 0 is the innermost. */
  index: number;
  function: string;
  file?: string;
  line: number;
  /** In the runtime or the standard library. */
  library?: true;
}

/** A target at one stop: its stacks, the frame ids given out, and the frame that each caller has selected. */
export class Pause {
  private readonly frames = new Map<number, Frame>();
  private readonly ids = new Map<string, number>();
  private readonly selections = new Map<string, Frame>();

  constructor(
    readonly stop: Stop,
    readonly inspector: Inspector,
    readonly stacks: Stacks,
    /** The session's counter: ids are never reused, so an old one cannot name another frame. */
    private readonly issued: { last: number },
  ) {}

  /** The frame with that id or, without one, the caller's selected frame. */
  async frame(viewer: string, frameId?: number): Promise<Frame> {
    if (!frameId) return this.selections.get(viewer) ?? this.defaultFrame(this.stop.threadId);
    const frame = this.frames.get(frameId);
    if (frame) return frame;
    const cause =
      frameId <= this.issued.last
        ? `frame_id ${frameId} is from before the target last moved`
        : `frame_id ${frameId} was never given out`;
    throw new DebugError(
      'stale_frame',
      cause,
      'Leave it out for the current frame, or call get_stack_frames for new ids.',
    );
  }

  select(viewer: string, frame: Frame): void {
    this.selections.set(viewer, frame);
  }

  /** Where a thread is, as its user sees it: the top frame if they stepped there, else their own nearest one. */
  async defaultFrame(threadId: number): Promise<Frame> {
    const frames = await this.range(threadId, 0, STACK_HEAD);
    const chosen = threadId === this.stop.threadId && !this.stop.involuntary;
    const frame = (chosen ? undefined : frames.find(({ user }) => user)) ?? frames[0];
    if (!frame) throw this.noSuchThread(threadId, 'it has no stack');
    return frame;
  }

  range(threadId: number, start: number, count: number): Promise<Frame[]> {
    return this.stacks.range(threadId, start, count).catch((error: unknown) => {
      throw error instanceof Refusal ? this.noSuchThread(threadId, error.message) : error;
    });
  }

  describe(frame: Frame): FrameInfo {
    const key = `${frame.threadId}:${frame.index}`;
    const id = this.ids.get(key) ?? ++this.issued.last;
    this.ids.set(key, id);
    this.frames.set(id, frame);
    return {
      frame_id: id,
      index: frame.index,
      function: frame.name,
      file: frame.file,
      line: frame.line,
      library: frame.user ? undefined : true,
    };
  }

  /** Calling a function can let the other threads run, which makes their frames stale. */
  forgetOtherThreads(threadId: number): void {
    this.stacks.forgetAllBut(threadId);
    for (const [id, frame] of this.frames) {
      if (frame.threadId === threadId) continue;
      this.frames.delete(id);
      this.ids.delete(`${frame.threadId}:${frame.index}`);
    }
    for (const [viewer, frame] of this.selections) if (frame.threadId !== threadId) this.selections.delete(viewer);
  }

  private noSuchThread(threadId: number, cause: string): DebugError {
    return new DebugError(
      'invalid_argument',
      `cannot read ${this.inspector.threadNoun} ${threadId}: ${cause}`,
      'get_threads lists them.',
    );
  }
}

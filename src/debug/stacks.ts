import type { Frame, Inspector } from '../adapters/inspector.ts';

/** Frames read at first: enough for nearly every stack, in one request. */
export const STACK_HEAD = 48;
const MAX_DEPTH = 4096;

/** The stacks at one stop, each read once. */
export class Stacks {
  private readonly heads = new Map<number, Promise<Frame[]>>();

  constructor(private readonly inspector: Inspector) {}

  head(threadId: number): Promise<Frame[]> {
    let frames = this.heads.get(threadId);
    if (!frames) {
      frames = this.inspector.stack(threadId, 0, STACK_HEAD);
      this.heads.set(threadId, frames);
    }
    return frames;
  }

  async frame(threadId: number, index: number): Promise<Frame | undefined> {
    return (await this.range(threadId, index, 1))[0];
  }

  async range(threadId: number, start: number, count: number): Promise<Frame[]> {
    const head = await this.head(threadId);
    if (head.length < STACK_HEAD || start + count <= head.length) return head.slice(start, start + count);
    return this.inspector.stack(threadId, start, count);
  }

  forgetAllBut(threadId: number): void {
    for (const id of this.heads.keys()) if (id !== threadId) this.heads.delete(id);
  }

  /** Undefined past 4,096 frames. */
  async depth(threadId: number): Promise<number | undefined> {
    const { length } = await this.range(threadId, 0, MAX_DEPTH);
    return length < MAX_DEPTH ? length : undefined;
  }
}

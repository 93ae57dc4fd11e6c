import type { Stop } from '../../actors/session.ts';
import type { RawStop, StepKind } from '../adapters/control.ts';
import type { Frame, Inspector } from '../adapters/inspector.ts';
import { DebugError, messageOf } from '../errors.ts';
import { plural } from '../render/text.ts';
import { sourceLines } from './source.ts';
import type { Stacks } from './stacks.ts';

export const MAX_STEPS = 1000;

export interface StepPlan {
  count?: number;
  untilTrue?: string;
}

/** `finish` completes a step that the debugger has kept. */
export type Move = StepKind | 'continue' | 'finish';

const UNKNOWN_NAME =
  /could not find symbol|not defined|undeclared|before initialization|not associated with a value|not found/i;

/** One call's steps: how many are left, and how to carry on when something silent interrupts one. */
export class Stepping {
  private taken = 0;
  /** Where the step in hand began. */
  private origin: { depth?: number; line: number; user: boolean } = { line: 0, user: true };
  /** We are climbing back to the origin's frame with steps out, rather than taking the step itself. */
  private climbing = false;

  constructor(
    readonly kind: StepKind,
    readonly threadId: number,
    private readonly plan: StepPlan,
    private readonly inspector: Inspector,
  ) {}

  /** `from` lies below the top after a pause inside a library; the step is then taken from the user's frame. */
  async first(stacks: Stacks, from: Frame): Promise<Move> {
    await this.refuseHopelessCondition(from);
    await this.markOrigin(stacks, from);
    this.climbing = from.index > 0;
    return this.climbing ? 'out' : this.kind;
  }

  /** What to do after a stop that gave no reason of its own to hold the target. */
  async after(raw: RawStop, stacks: Stacks): Promise<Move | Omit<Stop, 'after'>> {
    if (raw.stepPending) return 'finish';
    const frames = await stacks.head(this.threadId).catch(() => []);
    const [top] = frames;
    // The thread has ended, or has left the user's code for good.
    if (!top || (!frames.some(({ user }) => user) && this.origin.user)) return 'continue';
    if (raw.reason !== 'step' || raw.threadId !== this.threadId || this.climbing) {
      const rest = await this.restOfStep(stacks, top, raw);
      if (rest) return rest;
    }
    this.climbing = false;
    this.taken++;
    const { count = this.plan.untilTrue ? MAX_STEPS : 1, untilTrue } = this.plan;
    if (untilTrue && (await this.holds(top, untilTrue))) return this.stop(`${untilTrue} is true after ${this.steps}`);
    if (this.taken >= count) return this.stop(untilTrue && `${untilTrue} is still not true after ${this.steps}`);
    await this.markOrigin(stacks, top);
    return this.kind;
  }

  private async markOrigin(stacks: Stacks, from: Frame): Promise<void> {
    const depth = await stacks.depth(this.threadId);
    this.origin = { depth: depth && depth - from.index, line: from.line, user: from.user };
  }

  /** Most debuggers forget a step that is interrupted, so the stack's depth says how much of it is left. */
  private async restOfStep(stacks: Stacks, top: Frame, raw: RawStop): Promise<Move | undefined> {
    const depth = await stacks.depth(this.threadId);
    if (depth === undefined || this.origin.depth === undefined) return undefined;
    const below = depth - this.origin.depth;
    if (this.kind === 'in' && below > 0 && top.user && !this.climbing) return undefined;
    const ownHit = raw.reason === 'breakpoint' && raw.threadId === this.threadId;
    this.climbing = below > 0 || (below === 0 && this.kind === 'out');
    if (this.climbing) return 'out';
    return below === 0 && top.line === this.origin.line && !ownHit ? this.kind : undefined;
  }

  /** A variable may come into scope further on, so failing to evaluate only means "not yet". */
  private holds(frame: Frame, condition: string): Promise<boolean> {
    return this.inspector.test(frame, condition).catch((error: unknown) => {
      if (error instanceof DebugError && error.code === 'evaluation_failed') return false;
      throw error;
    });
  }

  /** A misspelt condition would otherwise run the program a thousand lines past where the caller wanted it. */
  private async refuseHopelessCondition(from: Frame): Promise<void> {
    const { untilTrue } = this.plan;
    if (!untilTrue) return;
    try {
      await this.inspector.test(from, untilTrue);
    } catch (error) {
      if (/nil|None|null|undefined|out of (range|bounds)|key/.test(messageOf(error).slice(untilTrue.length))) return;
      const words = new Set(((from.file && sourceLines(from.file)) || []).join('\n').match(/\w+/g));
      const names =
        untilTrue.replace(/"[^"]*"|'[^']*'/g, '').match(/(?<![\w.])(?!true|false|nil|len\b)[A-Za-z_]\w*/gi) ?? [];
      const mayAppear = this.kind !== 'next' || names.every((name) => words.has(name));
      if (!mayAppear || !UNKNOWN_NAME.test(messageOf(error))) throw error;
    }
  }

  private get steps(): string {
    return plural(this.taken, 'step');
  }

  private stop(message?: string): Omit<Stop, 'after'> {
    return { reason: 'step', threadId: this.threadId, breakpointIds: [], message, involuntary: false };
  }
}

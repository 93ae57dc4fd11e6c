import type { StepKind } from '../control.ts';
import { type CallFrame, locationKey, type Paused } from './cdp-types.ts';
import type { Scripts } from './scripts.ts';

export type Move = 'resume' | 'stepOver' | 'stepInto' | 'stepOut';

const MOVES = { next: 'stepOver', in: 'stepInto', out: 'stepOut' } as const;

/** One step of the user's, by line. V8 steps by expression, so it may take several moves. */
export class Step {
  readonly firstMove: Move;
  private readonly origin: CallFrame[];
  private readonly visited = new Set<string>();
  /** A pause of our own has cancelled V8's step, and we are climbing back to the frame that it began in. */
  private climbing = false;

  constructor(
    private readonly kind: StepKind,
    from: Paused,
    private readonly scripts: Scripts,
  ) {
    this.firstMove = MOVES[kind];
    this.origin = from.callFrames;
    if (this.origin[0]) this.visited.add(locationKey(this.origin[0].location));
  }

  /** What to do after a move, or at a breakpoint whose condition is false; undefined when the step is complete. */
  next({ callFrames }: Paused, atBreakpoint: boolean): Move | undefined {
    const [top] = callFrames;
    const [start] = this.origin;
    if (!top || !start) return undefined;
    this.climbing = (this.climbing || atBreakpoint) && this.kind !== 'in' && this.isBelowGoal(callFrames);
    const script = this.scripts.get(top.location.scriptId);
    const onward = this.kind === 'in' ? 'stepInto' : 'stepOver';
    if (!script?.file) return this.leaveInternals(callFrames, script?.url);
    if (this.climbing) return 'stepOut';
    if (script.isAdded(top.location)) return onward;
    const key = locationKey(top.location);
    const sameCall = callFrames.length === this.origin.length && sameFunction(top, start);
    // Coming round to the same place ends the step, or a loop on one line would never end it.
    if (!sameCall || this.visited.has(key)) return undefined;
    this.visited.add(key);
    return script.place(top.location).line === script.place(start.location).line ? onward : undefined;
  }

  /** How to carry on after a pause that the user is not to see. */
  recover({ callFrames }: Paused): Move {
    if (this.kind === 'in') return 'stepInto';
    this.climbing = this.isBelowGoal(callFrames);
    if (this.climbing) return 'stepOut';
    // Otherwise the function is waiting at an `await`, where V8 still has it marked.
    return this.holdsOrigin(callFrames) ? 'stepOver' : 'resume';
  }

  /** V8 cannot skip the modules in Node's startup snapshot by itself. */
  private leaveInternals(frames: CallFrame[], url?: string): Move {
    // The way from `emit` to a listener is short enough to walk.
    if (this.kind === 'in' && url === 'node:events') return 'stepInto';
    return frames.some(({ location }) => this.scripts.get(location.scriptId)?.file) ? 'stepOut' : 'resume';
  }

  private isBelowGoal(frames: CallFrame[]): boolean {
    return this.holdsOrigin(frames) && frames.length > this.origin.length - (this.kind === 'out' ? 1 : 0);
  }

  private holdsOrigin(frames: CallFrame[]): boolean {
    const [frame, start] = [frames[frames.length - this.origin.length], this.origin[0]];
    return frame !== undefined && start !== undefined && sameFunction(frame, start);
  }
}

function sameFunction({ functionLocation: a }: CallFrame, { functionLocation: b }: CallFrame): boolean {
  return a !== undefined && b !== undefined && locationKey(a) === locationKey(b);
}

import type * as z from 'zod/mini';
import type { Call } from '../hub/call.ts';

/**
 * What a tool does to a session:
 * - `read` changes nothing and works while a person holds the session;
 * - `change` alters breakpoints or the like at once, even while another call waits;
 * - `move` runs the target, in turn with other moves;
 * - `destroy` ends a process or overwrites its memory.
 */
export type Effect = 'read' | 'change' | 'move' | 'destroy';

export interface ToolDefinition<Shape extends z.core.$ZodShape, Result extends object> {
  name: string;
  description: string;
  /** Flat: no unions and no nested objects. */
  input: Shape;
  effect: Effect;
  /** For a read that some arguments turn into more. */
  effectOf?(args: Arguments<Shape>): Effect;
  /** What safe mode refuses about these arguments, or undefined to allow them. Without this, it refuses the tool. */
  unsafe?(args: Arguments<Shape>): string | undefined;
  /** The result is public JSON: snake_case keys, kept for good. */
  run(args: Arguments<Shape>, call: Call): Promise<Result>;
  /** `cwd` is the caller's, for short paths. */
  render(result: Result, cwd: string): string;
}

export type Arguments<Shape extends z.core.$ZodShape> = z.output<z.ZodMiniObject<Shape>>;

/** Any tool, as the table holds it. */
export type Tool = ToolDefinition<z.core.$ZodShape, object>;

export function defineTool<Shape extends z.core.$ZodShape, Result extends object>(
  definition: ToolDefinition<Shape, Result>,
): ToolDefinition<Shape, Result> {
  return definition;
}

export const alwaysSafe = (): undefined => undefined;

// What a point reads from a halted target.
import { basename } from 'node:path';
import type { Frame, Inspector, Variable } from '../adapters/inspector.ts';
import { clip } from '../adapters/values.ts';
import { STACK_HEAD } from '../debug/stacks.ts';
import type { Target } from '../debug/target.ts';
import { messageOf } from '../errors.ts';
import { parsePlainCondition } from '../safety/plain-paths.ts';
import type { Redactor } from '../safety/redactor.ts';
import { holds } from './plain-condition.ts';
import type { ObservedEvent } from './records.ts';

/** What a point was asked for, unmasked. */
export interface PointRequest {
  location: string;
  expressions: string[];
  condition?: string;
  stack?: boolean;
  /** Planted in safe mode. */
  safe: boolean;
}

const STACK_FRAMES = 8;
const CAUSE_CHARS = 200;
const UNREADABLE = '<error: ';

/** With `plain`, for safe mode, none of the program's code runs. */
function preview(inspector: Inspector, frame: Frame, name: string, plain: boolean): Promise<Variable> {
  return (plain && inspector.readPath?.(frame, name)) || inspector.evaluate(frame, name, { depth: 0 });
}

/** An expression's preview. One that cannot be read here has the reason as its value, so the others are not lost. */
export function readValue(inspector: Inspector, frame: Frame, name: string, plain = false): Promise<Variable> {
  return preview(inspector, frame, name, plain).then(
    (variable) => ({ ...variable, name }),
    (error: unknown) => {
      const cause = messageOf(error).replace(`${name}: `, '').replace(/\s+/g, ' ');
      return { name, value: `${UNREADABLE}${clip(cause, CAUSE_CHARS)}>` };
    },
  );
}

export function isUnreadable({ value }: Variable): boolean {
  return value.startsWith(UNREADABLE);
}

export async function conditionHolds(
  { condition, safe }: PointRequest,
  frame: Frame,
  inspector: Inspector,
): Promise<boolean> {
  if (!condition) return true;
  if (!safe) return inspector.test(frame, condition);
  const plain = parsePlainCondition(condition);
  return !!plain && holds(plain, (path) => preview(inspector, frame, path, true));
}

/** An event's values, masked, and its stack. */
export async function readHit(
  request: PointRequest,
  frame: Frame,
  { debuggee, driver }: Target,
  redactor: Redactor,
): Promise<Pick<ObservedEvent, 'values' | 'stack'>> {
  const read = await Promise.all(
    request.expressions.map((name) => readValue(debuggee.inspector, frame, name, request.safe)),
  );
  const frames = request.stack ? await driver.stacks.range(frame.threadId, 0, STACK_HEAD) : undefined;
  return {
    values: read.map(({ name, value }) => redactor.value(name, value)),
    stack: frames
      ?.filter(({ user, index }) => user || index === 0)
      .slice(0, STACK_FRAMES)
      .map(({ name, file, line }) => (file ? `${name} ${basename(file)}:${line}` : name)),
  };
}

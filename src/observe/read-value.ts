import type { Frame, Inspector, Variable } from '../adapters/inspector.ts';
import { clip } from '../adapters/values.ts';
import { messageOf } from '../errors.ts';

const CAUSE_CHARS = 200;
const UNREADABLE = '<error: ';

/** An expression's preview. One that cannot be read here has the reason as its value, so the others are not lost. */
export function readValue(inspector: Inspector, frame: Frame, name: string): Promise<Variable> {
  return inspector.evaluate(frame, name, { depth: 0 }).then(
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

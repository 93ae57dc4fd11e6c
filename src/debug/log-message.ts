import type { Frame, Inspector } from '../adapters/inspector.ts';
import { DebugError, messageOf } from '../errors.ts';
import type { Redactor } from '../safety/redactor.ts';

export type LogTemplate = (string | { expression: string })[];

/** Splits `total is {sum}` into text and expressions. Braces nest inside an expression; `{{` and `}}` are literal. */
export function parseLogMessage(message: string): LogTemplate {
  const parts: LogTemplate = [];
  let [text, depth] = ['', 0];
  for (let at = 0; at < message.length; at++) {
    const char = message[at] as string;
    if (depth === 0 && '{}'.includes(char) && message[at + 1] === char) {
      text += message[at++];
    } else if (char === '{' && depth++ === 0) {
      parts.push(text);
      text = '';
    } else if (char === '}' && depth > 0 && --depth === 0) {
      parts.push({ expression: text });
      text = '';
    } else {
      text += char;
    }
  }
  if (depth > 0)
    throw new DebugError(
      'invalid_argument',
      'log_message has a { that is not closed',
      'Write {expression}, or {{ for a brace.',
    );
  return [...parts, text];
}

export async function fillLogMessage(
  template: LogTemplate,
  frame: Frame,
  inspector: Inspector,
  redactor: Redactor,
): Promise<string> {
  const parts = template.map((part) =>
    typeof part === 'string'
      ? part
      : inspector.evaluate(frame, part.expression, { depth: 0 }).then(
          ({ name, value }) => redactor.value(name, value),
          (error: unknown) => `<${messageOf(error)}>`,
        ),
  );
  return (await Promise.all(parts)).join('');
}

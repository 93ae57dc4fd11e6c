import type { Shape, Variable } from '../adapters/inspector.ts';
import { MAX_PAGE } from '../adapters/values.ts';
import { DebugError } from '../errors.ts';
import { movable } from '../hub/call.ts';
import { lines } from '../render/text.ts';
import { renderVariable } from '../render/values.ts';
import { choice, flag, integer, optional, sessionId, text } from './fields.ts';
import { defineTool } from './tool.ts';

const MAX_DEPTH = 20;
const MAX_COUNT = 64 * 1024;
const VARIABLES_PAGE = 40;

const frameId = optional(integer());
const shapeFields = { depth: optional(integer()), start: optional(integer()), count: optional(integer(undefined, 1)) };

function toShape({ depth = 1, start, count }: Partial<Shape>): Shape {
  if (depth > MAX_DEPTH || (count ?? 0) > MAX_COUNT) {
    throw new DebugError(
      'limit_exceeded',
      `depth is at most ${MAX_DEPTH} and count at most ${MAX_COUNT}`,
      'Page with start, or name a deeper path.',
    );
  }
  return { depth, ...(start === undefined ? {} : { start }), ...(count === undefined ? {} : { count }) };
}

/** `count` may be large enough for a string, which is too large for a collection. */
function onePage(variable: Variable): Variable {
  const { children = [], start = 0 } = variable;
  return children.length > MAX_PAGE
    ? { ...variable, children: children.slice(0, MAX_PAGE), next: start + MAX_PAGE }
    : variable;
}

/** Members that the preview already shows whole are not worth their lines, unless they were asked for. */
function trimmed(variable: Variable, asked: Partial<Shape>): Variable {
  const complete = !variable.value.includes('…') && variable.next === undefined && /[[({]/.test(variable.value);
  return complete && [asked.depth, asked.start, asked.count].every((given) => given === undefined)
    ? { ...variable, children: undefined }
    : onePage(variable);
}

export const getVariables = defineTool({
  name: 'get_variables',
  description: "A frame's variables, or the members of the one at path. start and count page.",
  input: {
    session_id: sessionId,
    frame_id: frameId,
    path: optional(text()),
    ...shapeFields,
    scope: optional(choice(['locals', 'globals'])),
  },
  effect: 'read',
  run: ({ frame_id, path, scope = 'locals', ...asked }, call) =>
    call.atStop(async (pause): Promise<{ variables: Variable[]; next?: number }> => {
      const frame = await pause.frame(call.client.id, frame_id);
      if (path) return { variables: [onePage(await pause.inspector.evaluate(frame, path, toShape(asked)))] };
      const { depth, start = 0, count = VARIABLES_PAGE } = toShape({ depth: 0, ...asked });
      const all = await pause.inspector.variables(frame, scope, depth);
      const end = start + Math.min(count, MAX_PAGE);
      return { variables: all.slice(start, end), next: end < all.length ? end : undefined };
    }),
  render: ({ variables, next }) =>
    lines(
      variables.flatMap((variable) => renderVariable(variable)),
      next && `… more: start=${next}`,
    ) || 'no variables here',
});

export const evaluateExpression = defineTool({
  name: 'evaluate_expression',
  description: "Evaluate an expression in the program's language. start and count page a string or collection.",
  input: {
    session_id: sessionId,
    expression: text(),
    frame_id: frameId,
    ...shapeFields,
    allow_calls: optional(flag("Let it run the program's functions")),
    reveal: optional(flag('Show a masked secret')),
  },
  effect: 'read',
  effectOf: ({ allow_calls }) => (allow_calls ? 'change' : 'read'),
  unsafe: ({ reveal, allow_calls }) =>
    reveal ? 'reveal' : allow_calls ? 'function calls' : 'evaluate_expression: it allows no stops',
  run: ({ expression, frame_id, allow_calls, ...asked }, call) =>
    call.atStop(async (pause, session) => {
      if (allow_calls) movable(session);
      const frame = await pause.frame(call.client.id, frame_id);
      try {
        return {
          result: trimmed(
            await pause.inspector.evaluate(frame, expression, { ...toShape(asked), allowCalls: allow_calls }),
            asked,
          ),
        };
      } finally {
        if (allow_calls) session.touched(frame.threadId);
      }
    }),
  render: ({ result }) => renderVariable(result).join('\n'),
});

export const setVariable = defineTool({
  name: 'set_variable',
  description: 'Set a variable or path to an expression, and read it back.',
  input: { session_id: sessionId, name: text(), value: text(), frame_id: frameId },
  effect: 'destroy',
  run: ({ name, value, frame_id }, call) =>
    call.atStop(async (pause, session) => {
      movable(session);
      const frame = await pause.frame(call.client.id, frame_id);
      const read = (): Promise<Variable> => pause.inspector.evaluate(frame, name, { depth: 0 });
      const was = await read().then(
        (old) => old.value,
        () => undefined,
      );
      await pause.inspector.assign(frame, name, value);
      session.touched(frame.threadId);
      return { variable: { ...(await read()), was } };
    }),
  render: ({ variable: { name, value, was } }) => `${name} = ${value}${was === undefined ? '' : ` (was ${was})`}`,
});

import type { StepKind } from '../adapters/control.ts';
import { anchorLocation } from '../debug/locations.ts';
import { MAX_STEPS } from '../debug/stepping.ts';
import { DebugError } from '../errors.ts';
import { movable, wrongState } from '../hub/call.ts';
import { renderReport } from '../render/report.ts';
import { integer, optional, sessionId, text, timeoutMs } from './fields.ts';
import { defineTool, type Tool } from './tool.ts';

const threadId = optional(integer());

export const continueExecution = defineTool({
  name: 'continue_execution',
  description: 'Run to the next stop or the exit.',
  input: {
    session_id: sessionId,
    thread_id: threadId,
    until: optional(text('Also stop at this location')),
    timeout_ms: timeoutMs,
  },
  effect: 'move',
  run: ({ thread_id, until }, call) =>
    call.move(async (session) => {
      if (!until && (session.state === 'running' || session.state === 'starting')) return call.settle(session);
      const target = movable(session);
      const { pause } = session;
      if (session.state === 'running') throw wrongState(session, 'a stopped target for `until`');
      const location = until && (await anchorLocation(until, async () => pause?.frame(call.client.id)));
      const probe = location ? await target.stopOnceAt(location, 'until') : undefined;
      if (pause) await session.moving(target.driver.resume(thread_id || pause.stop.threadId, probe));
      else await (probe ? session.moving(target.driver.run(probe)) : session.run(target));
      return call.settle(session);
    }),
  render: renderReport,
});

function stepTool(name: string, kind: StepKind, description: string): Tool {
  return defineTool({
    name,
    description,
    input: {
      session_id: sessionId,
      thread_id: threadId,
      count: optional(integer(undefined, 1)),
      until_true: optional(text('Repeat until this expression holds')),
      timeout_ms: timeoutMs,
    },
    effect: 'move',
    run: ({ thread_id, count, until_true }, call) =>
      call.move(async (session) => {
        if (count && count > MAX_STEPS) {
          throw new DebugError(
            'limit_exceeded',
            `one call takes at most ${MAX_STEPS} steps`,
            'Use a breakpoint with a condition to go further.',
          );
        }
        const target = movable(session);
        const { pause } = session;
        if (!pause) throw wrongState(session, 'a stopped target');
        const from = await pause.defaultFrame(thread_id || (await pause.frame(call.client.id)).threadId);
        await session.moving(target.driver.step(kind, from, { count, untilTrue: until_true }));
        return call.settle(session);
      }),
    render: renderReport,
  });
}

export const stepNext = stepTool('step_next', 'next', 'Step over a line; replies with what changed.');
export const stepIn = stepTool('step_in', 'in', 'Step into a call.');
export const stepOut = stepTool('step_out', 'out', 'Run until this function returns.');

export const pauseExecution = defineTool({
  name: 'pause_execution',
  description: 'Stop a running target.',
  input: { session_id: sessionId, thread_id: threadId, timeout_ms: timeoutMs },
  effect: 'change',
  async run({ thread_id }, call) {
    const session = call.session();
    if (session.state === 'running') movable(session).driver.pause(thread_id || undefined);
    else if (session.state !== 'stopped' && !session.facts.exit) throw wrongState(session, 'a running target');
    return call.settle(session, undefined, true);
  },
  render: renderReport,
});

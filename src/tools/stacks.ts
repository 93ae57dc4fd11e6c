import { setTimeout as delay } from 'node:timers/promises';
import type { ThreadGroup } from '../adapters/inspector.ts';
import type { FrameInfo } from '../debug/pause.ts';
import { readAtStop } from '../debug/report.ts';
import type { Session } from '../debug/session.ts';
import { summariseThreads } from '../debug/threads.ts';
import { DebugError } from '../errors.ts';
import { wrongState } from '../hub/call.ts';
import { renderFrame } from '../render/report.ts';
import { lines, plural } from '../render/text.ts';
import { renderThreads } from '../render/threads.ts';
import { flag, integer, optional, sessionId, text } from './fields.ts';
import { defineTool } from './tool.ts';

const MAX_GROWTH_MS = 50_000;
const FRAMES_PAGE = 30;
const MAX_FRAMES = 1000;

function census(session: Session): Promise<ThreadGroup[]> {
  const { target, pause } = session;
  if (!target) throw wrongState(session, 'a live target');
  const read = (): Promise<ThreadGroup[]> => target.debuggee.inspector.threads();
  return pause ? readAtStop(session, pause, read) : session.whileHalted(read);
}

export const getThreads = defineTool({
  name: 'get_threads',
  description:
    'All goroutines or threads, grouped by where and why they wait: finds hangs and leaks. Works while running.',
  input: {
    session_id: sessionId,
    filter: optional(text('Text in the function, file or state')),
    growth_ms: optional(integer('Sample twice this far apart, to see what grows')),
  },
  effect: 'read',
  async run({ filter, growth_ms }, call) {
    const session = call.session();
    if (growth_ms && growth_ms > MAX_GROWTH_MS)
      throw new DebugError('limit_exceeded', `growth_ms is at most ${MAX_GROWTH_MS}`, 'Call twice and compare.');
    if (growth_ms && session.state !== 'running') throw wrongState(session, 'a running target for growth_ms');
    const noun = session.target?.debuggee.inspector.threadNoun ?? 'thread';
    const first = await (session.state === 'running' ? census(session) : call.inOrder(async () => census(session)));
    if (!growth_ms) return summariseThreads(first, noun, { filter });
    await delay(growth_ms, undefined, { signal: call.signal });
    return summariseThreads(await census(session), noun, { filter, earlier: first });
  },
  render: renderThreads,
});

export const getStackFrames = defineTool({
  name: 'get_stack_frames',
  description: "A thread's call stack, with frame ids.",
  input: {
    session_id: sessionId,
    thread_id: optional(integer()),
    start: optional(integer()),
    count: optional(integer(undefined, 1)),
    all: optional(flag('Include runtime and library frames')),
  },
  effect: 'read',
  run: ({ thread_id, start = 0, count = FRAMES_PAGE, all }, call) =>
    call.atStop(async (pause) => {
      const threadId = thread_id || (await pause.frame(call.client.id)).threadId;
      const wanted = Math.min(count, MAX_FRAMES);
      const found = await pause.range(threadId, start, wanted + 1);
      const page = found.slice(0, wanted);
      const stoppedIn = threadId === pause.stop.threadId && !pause.stop.involuntary;
      const shown =
        all || !page.some(({ user }) => user)
          ? page
          : page.filter(({ user, index }) => user || (stoppedIn && index === 0));
      return {
        thread_id: threadId,
        frames: shown.map((frame): FrameInfo => pause.describe(frame)),
        folded: page.length - shown.length,
        next: found.length > wanted ? start + wanted : undefined,
      };
    }),
  render: ({ frames, folded, next }, cwd) =>
    lines(
      frames.map((frame, position) => renderFrame(frame, cwd, frames[position - 1]?.file)),
      folded && `(${plural(folded, 'library frame')} folded: all=true)`,
      next && `… more: start=${next}`,
    ) || 'no frames there',
});

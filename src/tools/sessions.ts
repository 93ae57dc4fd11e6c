import { isAttach } from '../adapters/adapter.ts';
import { displayPath } from '../debug/locations.ts';
import { DebugError } from '../errors.ts';
import { wrongState } from '../hub/call.ts';
import { isPerson } from '../hub/client.ts';
import { sessionRow } from '../hub/views.ts';
import { renderReport } from '../render/report.ts';
import { plural } from '../render/text.ts';
import { flag, integer, optional, sessionId, texts, timeoutMs } from './fields.ts';
import { awaitFirstStop, planLaunch } from './launching.ts';
import { alwaysSafe, defineTool } from './tool.ts';

export const getStatus = defineTool({
  name: 'get_status',
  description: 'Full report of where the session stands.',
  input: {
    session_id: sessionId,
    timeout_ms: optional(integer('Wait this long for a stop')),
    frame_id: optional(integer('Select this frame')),
  },
  effect: 'read',
  unsafe: alwaysSafe,
  async run({ frame_id }, call) {
    const session = call.session();
    if (frame_id) {
      if (!session.pause) throw wrongState(session, 'a stopped target');
      session.pause.select(call.client.id, await session.pause.frame(call.client.id, frame_id));
    }
    return call.settle(session, 0, true);
  },
  render: renderReport,
});

export const restartSession = defineTool({
  name: 'restart_session',
  description: 'Rebuild and run again with the same breakpoints.',
  input: { session_id: sessionId, args: optional(texts()), timeout_ms: timeoutMs },
  effect: 'destroy',
  async run({ args }, call) {
    const session = call.session();
    const { launch } = session;
    if (!launch) throw wrongState(session, 'a program that was started');
    if (args && isAttach(launch.spec))
      throw new DebugError(
        'invalid_argument',
        'an attached process keeps its own args',
        'Leave out args to attach again.',
      );
    session.start(args ? await planLaunch({ ...launch.spec, args }, session.place) : launch, async () => true);
    return awaitFirstStop(call, session);
  },
  render: renderReport,
});

export const endSession = defineTool({
  name: 'end_session',
  description: 'End a session. A launched program is killed; an attached one runs on.',
  input: { session_id: sessionId, kill: optional(flag('Kill an attached one too')) },
  effect: 'destroy',
  unsafe: ({ kill }) => (kill ? 'kill: it allows no change to the target' : undefined),
  async run({ kill = false }, call) {
    const session = call.session();
    const target =
      !session.target || session.target.debuggee.postMortem
        ? 'none'
        : session.facts.attached && !kill
          ? 'detached'
          : 'killed';
    if (target === 'killed' && call.client.safeMode) {
      throw new DebugError('blocked', 'safe mode refuses to end a launched program', 'Its owner can end it.');
    }
    // Someone else's session stays listed, so that its owner can learn what became of it.
    const ownerPresent = session.owner !== call.client.id && call.hub.figures.clients.get(session.owner)?.connections;
    await (ownerPresent ? session.end(kill) : call.hub.sessions.dismiss(session, kill));
    return { status: 'ended', session_id: session.owner === call.client.id ? session.id : session.fullId, target };
  },
  render: ({ session_id, target }) =>
    `ended session ${session_id}${target === 'detached' ? ' · detached, the process runs on' : ''}`,
});

export const listSessions = defineTool({
  name: 'list_sessions',
  description: "List sessions. Other clients' are reached by their full id, owner/id.",
  input: {},
  effect: 'read',
  unsafe: alwaysSafe,
  async run(_, { hub, client }) {
    const rows = hub.sessions.all().map((session) => {
      const { id, ...row } = sessionRow(session);
      return {
        session_id: session.owner === client.id && !isPerson(client) ? session.id : id,
        full_id: id,
        own: session.owner === client.id,
        ...row,
      };
    });
    return { sessions: rows.sort((a, b) => Number(b.own) - Number(a.own)) };
  },
  render: ({ sessions }, cwd) =>
    sessions
      .map(({ session_id, status, language, program, breakpoints, held_by, safe_mode }) =>
        [
          session_id,
          status,
          language,
          program && displayPath(program, cwd),
          breakpoints && plural(breakpoints, 'breakpoint'),
          held_by && 'held by a person',
          safe_mode && 'safe mode',
        ]
          .filter(Boolean)
          .join(' · '),
      )
      .join('\n') || 'no sessions',
});

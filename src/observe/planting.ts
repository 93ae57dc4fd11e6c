import { anchorLocation, parseLocation, resolveLocation } from '../debug/locations.ts';
import { statusOf, warnIfEdited } from '../debug/report.ts';
import type { Session } from '../debug/session.ts';
import { excerpt, type SourceLine } from '../debug/source.ts';
import { DebugError } from '../errors.ts';
import { type Call, movable, wrongState } from '../hub/call.ts';
import { within } from '../os/within.ts';
import { locateAssignment } from './assignments.ts';
import type { Mode } from './live.ts';
import { Observatory } from './observatory.ts';
import type { PointInfo } from './records.ts';

export interface ObserveRequest {
  expressions: string[];
  location?: string;
  condition?: string;
  mode?: Mode;
  every?: number;
  ttl_s?: number;
  group?: string;
  stack?: boolean;
  persist?: boolean;
}

export interface Planted {
  point: PointInfo;
  /** The line that was picked, when no location was given. */
  chosen?: SourceLine;
  /** The latest event's values, if one came at once. */
  values?: string[];
  /** What has to happen before anything is recorded. */
  next?: string;
}

const MAX_EXPRESSIONS = 16;
const MAX_GROUP_CHARS = 80;
const DEFAULT_TTL_S = 3600;
/** Timers count no further than 24 days. */
const MAX_SECONDS = 21 * 86_400;
const DEFAULT_EVERY: Record<Mode, number | undefined> = {
  all: undefined,
  first: 1,
  sample: 10,
  throttle: 10,
  interval: 1,
};
/** A first event in the reply shows at once whether the expressions can be read there. */
const FIRST_EVENT_WAIT_MS = 300;
const NEXT_STEPS: Partial<Record<Session['state'], string>> = {
  configuring: 'configuration_done runs the program',
  stopped: 'continue_execution runs the program',
  ended: 'restart_session runs the program again with it',
  failed: 'restart_session runs the program again with it',
};

export async function plantPoint(asked: ObserveRequest, call: Call): Promise<Planted> {
  const { condition, mode = 'all', every = DEFAULT_EVERY[mode], ttl_s = DEFAULT_TTL_S, group, stack } = asked;
  const expressions = [...new Set(asked.expressions.map((expression) => expression.trim()))];
  check({ expressions, mode, every, ttl_s, group });
  const session = call.session();
  if (!session.launch || statusOf(session) === 'ended') throw wrongState(session, 'a program');
  if (session.target?.debuggee.postMortem) movable(session);
  const chosen = asked.location ? undefined : await locateAssignment(expressions, session);
  const location = chosen
    ? `${chosen.file}:${chosen.line}`
    : await anchorLocation(asked.location as string, async () => session.pause?.frame(call.client.id));
  // With no debugger to ask, a wrong file or text is still found now rather than in the next run.
  if (!session.target && 'file' in parseLocation(location, session.roots) && !session.facts.attached)
    await resolveLocation(location, { roots: session.roots });
  const { redactor } = call.hub;
  const safe = session.safeMode || call.client.safeMode;
  const lifted = asked.mode === 'all' && !safe;
  const created = Date.now();
  const add = () =>
    Observatory.of(call.hub).add(
      session,
      { owner: call.client.id, directory: call.place.cwd, sessionCreated: session.createdAt },
      { location, expressions, condition, stack, safe },
      {
        status: 'waiting',
        session: session.fullId,
        location: redactor.text(location),
        expressions: expressions.map((expression) => redactor.code(expression)),
        condition: condition && redactor.code(condition),
        mode,
        every,
        group,
        persist: asked.persist || undefined,
        created,
        expires: created + Math.ceil(ttl_s * 1000),
        hits: 0,
        recorded: 0,
        sampled: false,
        pause_budget_percent:
          session.facts.attached && !lifted ? call.place.config.observations.pause_budget_percent : undefined,
        pause_ms: 0,
        pause_percent: 0,
      },
    );
  const point = await (session.state === 'running' ? add() : call.inOrder(add));
  if (session.state === 'running') await within(FIRST_EVENT_WAIT_MS, point.firstEvent, call.signal);
  // Whatever a reply has shown is on disk.
  const values = point.lastValues;
  if (values) await point.setting.store.flush();
  const info = point.info();
  warnIfEdited(session, { file: info.location.replace(/:\d+$/, '') });
  return {
    point: info,
    chosen: chosen && excerpt(chosen.file, chosen.line, chosen.line)[0],
    values,
    next: values || info.status === 'reconnecting' ? undefined : NEXT_STEPS[session.state],
  };
}

function check({ expressions, mode, every, ttl_s = 0, group = '' }: ObserveRequest): void {
  const invalid = (cause: string, next: string): DebugError => new DebugError('invalid_argument', cause, next);
  if (expressions.length === 0 || expressions.includes(''))
    throw invalid('expressions is empty, or holds an empty one', 'Name what to record, such as ["sum", "item.SKU"].');
  if (expressions.length > MAX_EXPRESSIONS)
    throw new DebugError('limit_exceeded', `a point records at most ${MAX_EXPRESSIONS} expressions`, 'Use two points.');
  if (mode === 'all' && every !== undefined)
    throw invalid('every needs a mode', 'Set mode to first, sample, throttle or interval.');
  if (mode !== 'interval' && every !== undefined && !Number.isInteger(every))
    throw invalid(`every must be a whole number with mode ${mode}`, 'For less than one a second, use mode interval.');
  if (ttl_s > MAX_SECONDS || (mode === 'interval' && (every ?? 0) > MAX_SECONDS))
    throw new DebugError('limit_exceeded', `ttl_s and an interval are at most ${MAX_SECONDS} (21 days)`, 'Lower it.');
  if (group.length > MAX_GROUP_CHARS) throw invalid(`group is over ${MAX_GROUP_CHARS} characters`, 'Shorten it.');
}

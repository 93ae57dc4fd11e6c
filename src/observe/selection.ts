// Which points a call means, and what query_observations and manage_observations do with them.
import { DebugError } from '../errors.ts';
import type { Call } from '../hub/call.ts';
import { Observatory } from './observatory.ts';
import type { Point } from './point.ts';
import { answer, type PointAnswer, type Query } from './query.ts';
import type { PointInfo } from './records.ts';
import type { Store, StoredPoint } from './store.ts';

export interface Selector {
  id?: number;
  group?: string;
  session_id?: string;
}

export interface Selection<T> {
  points: T[];
  /** Older points that match too. */
  omitted?: number;
}

export type Action = 'list' | 'enable' | 'disable' | 'remove';

const POINTS_ANSWERED = 8;
const POINTS_LISTED = 25;
const DEFAULT_LIMIT = 20;
const MAX_LIMIT = 1000;
const PAGE_BYTES = 6000;
const LARGE_PAGE_BYTES = 80_000;

export async function queryPoints(
  { view = 'summary', limit, since, until, where, ...selector }: Selector & Partial<Query>,
  call: Call,
): Promise<Selection<PointAnswer>> {
  const store = await Observatory.of(call.hub).store();
  const matching = find(selector, store, call);
  const own = matching.filter(({ owner }) => owner === call.client.id);
  const [newest] = own.length > 0 ? own : matching;
  if (!newest) throw notFound(selector);
  const related = (own.length > 0 ? own : matching).filter(
    ({ sessionCreated }) => selector.group !== undefined || sessionCreated === newest.sessionCreated,
  );
  // A filter is meant for the points that record what it names.
  const named = related.filter(({ info }) => info.expressions.some((name) => where?.trim().startsWith(name)));
  const all = named.length > 0 ? named : related;
  const chosen = all.slice(0, POINTS_ANSWERED).reverse();
  const maxBytes = (limit ? LARGE_PAGE_BYTES : PAGE_BYTES) / chosen.length;
  const query = { view, since, until, where, limit: Math.min(limit ?? DEFAULT_LIMIT, MAX_LIMIT), maxBytes };
  const points: PointAnswer[] = [];
  for (const { info } of chosen) points.push(await answer(info, store.events(info.id), query, call.signal));
  return { points, omitted: all.length - chosen.length || undefined };
}

export async function managePoints(action: Action, selector: Selector, call: Call): Promise<Selection<PointInfo>> {
  const observatory = Observatory.of(call.hub);
  if (action === 'list') {
    const all = find(selector, await observatory.store(), call).map(({ info }) => info);
    const liveFirst = all.toSorted((a, b) => Number(a.status === 'ended') - Number(b.status === 'ended'));
    return { points: liveFirst.slice(0, POINTS_LISTED), omitted: Math.max(0, all.length - POINTS_LISTED) || undefined };
  }
  // The database is not asked first: a point must come out of a live process even when that is locked or damaged.
  const points = livePoints(selector, call);
  if (points.length === 0) {
    const ended = find(selector, await observatory.store(), call).map(({ info }) => info);
    const [info] = ended;
    if (!info) throw notFound(selector);
    if (action === 'remove' && ended.every(({ status }) => status === 'ended')) return { points: [info] };
    throw new DebugError(
      'wrong_state',
      `point ${info.id} ${info.status === 'ended' ? `has ended: ${info.ended_because}` : 'belongs to another client or server'}`,
      'query_observations still reads its events; observe plants a new one.',
    );
  }
  for (const { session, setting } of points) {
    call.use(session);
    if (action === 'enable' && call.client.safeMode && !setting.request.safe)
      throw new DebugError(
        'blocked',
        'safe mode refuses to enable a point that was planted outside it',
        'Use observe.',
      );
  }
  for (const point of points) {
    if (action === 'remove') point.finish('removed');
    else point.setEnabled(action === 'enable');
    await point.settled();
  }
  return { points: points.map((point) => point.info()) };
}

/** Newest first. An id reaches any point; otherwise they are those of a session, or those planted from the caller's folder. */
function find(selector: Selector, store: Store, call: Call): StoredPoint[] {
  if (selector.id !== undefined) return [store.point(selector.id) ?? []].flat();
  const live = selector.session_id?.includes('/') ? [...Observatory.of(call.hub).points.keys()] : [];
  const here = store.pointsFrom(call.place.cwd);
  const others = live.filter((id) => !here.some(({ info }) => info.id === id)).flatMap((id) => store.point(id) ?? []);
  return [...here, ...others].filter(({ info }) => fits(info, selector)).sort((a, b) => b.info.id - a.info.id);
}

/** Without an id or a full session id, a client changes its own points and those left behind in its folder. */
function livePoints(selector: Selector, { hub, client }: Call): Point[] {
  const { id, group, session_id } = selector;
  const points = [...Observatory.of(hub).points.values()].filter(({ setting: { info, origin } }) => {
    if (id !== undefined) return info.id === id;
    const leftHere = origin.directory === client.cwd && !hub.figures.clients.get(origin.owner)?.connections;
    return (origin.owner === client.id || leftHere || !!session_id?.includes('/')) && fits(info, selector);
  });
  if (points.length <= 1 || group !== undefined || session_id !== undefined) return points;
  throw new DebugError(
    'invalid_argument',
    `you have several points: ${points.map((point) => point.id).join(', ')}`,
    'Pass id, group or session_id.',
  );
}

function fits(info: PointInfo, { group, session_id: session }: Selector): boolean {
  const inSession = session === undefined || info.session === session || info.session.endsWith(`/${session}`);
  return inSession && (group === undefined || info.group === group);
}

function notFound({ id, group, session_id }: Selector): DebugError {
  const which = [id, group && `in group "${group}"`, session_id && `in session "${session_id}"`].filter(Boolean);
  return new DebugError(
    'breakpoint_not_found',
    `no observation point ${which.join(' ') || 'was planted from this folder'}`,
    'manage_observations with action list shows them; observe plants one.',
  );
}

// What keys do to sessions and observation points.
import { exampleCall } from '../../src/cli/example.ts';
import type { SessionRow } from '../../src/hub/views.ts';
import type { App, Point } from '../state/app.ts';

export async function startExample(app: App): Promise<void> {
  const { tool, args } = exampleCall();
  app.say('Starting the example…');
  const { result } = await app.feed.call<{ session_id: string }>(tool, { ...args, timeout_ms: 0 });
  await app.feed.read();
  app.message = undefined;
  app.open(`${app.overview.you}/${result.session_id}`);
}

export async function toggleHold(app: App, { id, held_by }: SessionRow): Promise<void> {
  const held = held_by !== app.overview.you;
  await app.feed.request('hold', { id, held });
  app.say(held ? `You hold ${id}: its agent can read it, but not move it.` : `Released ${id}.`);
}

export function endSession(app: App, { id, attached }: SessionRow): void {
  app.confirm(`End ${id}? ${attached ? 'Its process runs on.' : 'Its program is killed.'}`, async () =>
    app.say((await app.feed.call('end_session', { session_id: id })).text),
  );
}

export function restartSession(app: App, { id }: SessionRow): void {
  app.confirm(`Restart ${id}? This run is lost.`, () =>
    app.feed.call('restart_session', { session_id: id, timeout_ms: 0 }),
  );
}

async function managePoint(app: App, { id }: Point, action: string): Promise<void> {
  app.say((await app.feed.call('manage_observations', { action, id: Number(id) })).text);
}

export function togglePoint(app: App, point: Point): Promise<void> {
  return managePoint(app, point, point.status === 'disabled' ? 'enable' : 'disable');
}

export function removePoint(app: App, point: Point): void {
  app.confirm(`Remove point ${point.id} at ${point.detail.location}?`, () => managePoint(app, point, 'remove'));
}

export async function summarisePoint(app: App, { id }: Point): Promise<void> {
  app.display(`Point ${id}`, (await app.feed.call('query_observations', { id: Number(id) }, true)).text);
}

import { toPromise } from 'xstate';
import { profileRunMachine } from '../../actors/profile-run.ts';
import { DebugError } from '../errors.ts';
import type { Call } from '../hub/call.ts';
import { ProfileJob } from './job.ts';
import type { ProfileRequest, ProfileResult } from './request.ts';

const MAX_RUNS = 8;
const PROGRESS_EVERY_MS = 1000;

/** Runs a request as an actor under the router, for as long as its call lasts. */
export async function runProfile(request: ProfileRequest, call: Call): Promise<ProfileResult> {
  const { hub, client, place, signal } = call;
  signal.throwIfAborted();
  if (hub.tasks().filter(({ kind }) => kind === 'profile').length >= MAX_RUNS)
    throw new DebugError('limit_exceeded', `${MAX_RUNS} profiles are already running`, 'Try again when one has ended.');
  const id = `profile${hub.figures.spawned + 1}`;
  const job = new ProfileJob(request, { ...place, safeMode: client.safeMode }, (activity) =>
    actor.send({ type: 'PROGRESS', activity }),
  );
  const actor = hub.spawnTask('profile', profileRunMachine, job, ({ value, context }) => ({
    id,
    owner: client.id,
    label: request.program ?? request.file ?? 'pprof endpoint',
    status: value,
    detail: { activity: context.activity },
  }));
  const report = (): void => call.progress(actor.getSnapshot().context.activity);
  const cancel = (): void => actor.send({ type: 'CANCEL' });
  const ticker = setInterval(report, PROGRESS_EVERY_MS);
  actor.subscribe(() => hub.changed());
  signal.addEventListener('abort', cancel);
  try {
    await toPromise(actor);
  } finally {
    clearInterval(ticker);
    signal.removeEventListener('abort', cancel);
    await job.dispose();
  }
  if (job.result) return job.result;
  throw (
    actor.getSnapshot().context.error ?? new DebugError('wrong_state', 'the run was cancelled', 'Call profile again.')
  );
}

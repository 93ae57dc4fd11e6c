import { basename, extname, resolve } from 'node:path';
import { clip } from '../adapters/values.ts';
import { statusOf } from '../debug/report.ts';
import type { Session } from '../debug/session.ts';
import type { Call } from '../hub/call.ts';
import { planLaunch } from '../tools/launching.ts';
import type { Comparison, RunReport } from './comparison.ts';
import { Lockstep, type Pair } from './lockstep.ts';
import { type CompareRequest, planSides, type Side } from './sides.ts';

export async function compare(request: CompareRequest, call: Call): Promise<Comparison> {
  const sides = await planSides(request, call.place, call.signal);
  const { checkout } = sides[1];
  const started: Session[] = [];
  try {
    const name = basename(resolve(call.place.cwd, request.program), extname(request.program)).slice(0, 24);
    for (const [index, side] of sides.entries()) started.push(await begin(side, `${name}-${'ab'[index]}`, call));
    const sessions = started as Pair<Session>;
    const findings = await new Lockstep(sessions, request, call, sides[1]).run();
    const [a, b] = (await Promise.all(sessions.map(describe))) as Pair<RunReport>;
    return { ...findings, a, b, commit_b: checkout?.commit };
  } catch (error) {
    await Promise.all(started.map((session) => session.facts.heldBy ?? call.hub.sessions.dismiss(session)));
    throw error;
  } finally {
    // It stays for as long as its session can be inspected or restarted.
    if (checkout) void (started[1]?.until(() => false, {}) ?? Promise.resolve()).then(checkout.remove);
  }
}

/** A run whose location is no good fails, rather than run past it. */
async function begin({ spec, place, location }: Side, name: string, { hub, client }: Call): Promise<Session> {
  const launch = await planLaunch(spec, place);
  const session = hub.sessions.create(client.id, hub.sessions.freeId(client.id, name), place);
  session.start(launch, () => session.breakpoints.add({ location }).then(() => true));
  return session;
}

async function describe(session: Session): Promise<RunReport> {
  const { pause, facts } = session;
  const frame = await pause?.defaultFrame(pause.stop.threadId);
  return {
    session_id: session.id,
    status: statusOf(session),
    hits: session.breakpoints.list()[0]?.hits ?? 0,
    reason: facts.stop?.reason,
    message: facts.stop?.message && clip(facts.stop.message, 300),
    function: frame?.name,
    file: frame?.file,
    line: frame?.line,
    exit_code: facts.exit?.code,
    exit_signal: facts.exit?.signal,
  };
}

import { basename, extname, resolve } from 'node:path';
import { isAttach, type TargetSpec } from '../adapters/adapter.ts';
import { adapterFor } from '../adapters/registry.ts';
import { type Report, warnIfEdited } from '../debug/report.ts';
import type { Launch, Session } from '../debug/session.ts';
import { type DebugError, toDebugError } from '../errors.ts';
import type { Call } from '../hub/call.ts';
import { slug } from '../hub/client.ts';
import type { Workplace } from '../workplace.ts';

/** A program without breakpoints may be a server, which never stops. */
export const NO_BREAKPOINTS_WAIT_MS = 2000;

export async function planLaunch(spec: TargetSpec, place: Workplace, name?: string): Promise<Launch> {
  const adapter = await adapterFor(spec, place);
  const target = spec.program ?? (spec.port ? `${spec.host ?? '127.0.0.1'}:${spec.port}` : `pid ${spec.processId}`);
  const label = [name && `${name}:`, target, spec.test].filter(Boolean).join(' ');
  return { spec, language: adapter.languages[0] as string, label, start: (context) => adapter.start(spec, context) };
}

/** Waits for the build as for any call, and then only briefly if nothing could stop the program. */
export async function awaitFirstStop(call: Call, session: Session): Promise<Report> {
  const spec = session.launch?.spec;
  await call.waitUntil(session, () => session.state !== 'starting');
  const expectsStop = session.breakpoints.count > 0 || spec?.stopOnEntry || session.state === 'starting';
  return call.settle(session, expectsStop ? undefined : call.elapsedMs + NO_BREAKPOINTS_WAIT_MS);
}

export interface StartRequest {
  sessionId?: string;
  name?: string;
  breakpoints: string[];
  safeMode?: boolean;
  /** For the first reply. */
  notices?: string[];
}

/** Starts a session that adds the breakpoints once its target is loaded. `mayRun` hears which of them failed. */
export async function beginSession(
  call: Call,
  spec: TargetSpec,
  request: StartRequest,
  mayRun: (faults: DebugError[], session: Session) => boolean,
): Promise<Session> {
  const launch = await planLaunch(spec, call.place);
  const session = call.use(sessionFor(call, spec, request));
  session.safeMode ||= call.client.safeMode || !!request.safeMode;
  for (const notice of request.notices ?? []) session.notices.add(notice);
  session.start(launch, async () => {
    const faults: DebugError[] = [];
    for (const location of request.breakpoints) {
      await session.breakpoints.add({ location }).then(
        ({ sites }) => sites.map((site) => warnIfEdited(session, site)),
        (error: unknown) => faults.push(toDebugError(error)),
      );
    }
    return mayRun(faults, session);
  });
  return session;
}

/** From a target to its first stop, in a session of its own. A start that fails leaves no session behind. */
export async function startSession(call: Call, spec: TargetSpec, request: StartRequest): Promise<Report> {
  const fresh = !request.sessionId || !call.hub.sessions.lookUp(call.client.id, request.sessionId);
  let refusal: DebugError | undefined;
  let replied = false;
  const session = await beginSession(call, spec, request, (faults, { breakpoints, notices }) => {
    // With no breakpoint bound, the program would run past everything that the caller wanted to see.
    refusal = breakpoints.count === 0 ? faults[0] : undefined;
    for (const fault of faults)
      if (fault !== refusal || replied) notices.add(`a breakpoint was not set: ${fault.message}`);
    return !refusal || isAttach(spec);
  });
  try {
    const report = await awaitFirstStop(call, session);
    if (refusal) throw refusal;
    return report;
  } catch (error) {
    // A launched program that has not run waits for a better breakpoint; someone's live process must not.
    if (refusal ? isAttach(spec) : fresh) await call.hub.sessions.dismiss(session);
    throw error;
  } finally {
    replied = true;
  }
}

function sessionFor(
  { hub: { sessions }, client, place }: Call,
  spec: TargetSpec,
  { sessionId, name }: StartRequest,
): Session {
  const path = spec.program && resolve(place.cwd, spec.program);
  const natural =
    name ?? (path ? basename(path, extname(path)) : spec.port ? `port${spec.port}` : `pid${spec.processId}`);
  const existing = sessions.lookUp(client.id, sessionId ?? slug(natural, 'debug'));
  if (sessionId && (existing?.state === 'created' || existing?.state === 'initialized')) return existing;
  // A start that got no further than a bad breakpoint is being tried again.
  if (existing?.state === 'configuring' && existing.owner === client.id && existing.breakpoints.count === 0)
    void sessions.dismiss(existing);
  return sessions.create(client.id, sessionId ?? sessions.freeId(client.id, natural), place);
}

import { isAttach, type TargetSpec } from '../adapters/adapter.ts';
import { buildReport, type Report } from '../debug/report.ts';
import type { Session } from '../debug/session.ts';
import { DebugError } from '../errors.ts';
import type { Call } from '../hub/call.ts';
import { renderReport } from '../render/report.ts';
import { flag, optional, sessionId, text, texts, timeoutMs } from './fields.ts';
import { beginSession, NO_BREAKPOINTS_WAIT_MS, type StartRequest, startSession } from './launching.ts';
import { attachFields, launchFields, type TargetArguments, toTargetSpec } from './target-spec.ts';
import { defineTool } from './tool.ts';

type Start = { spec: TargetSpec; request: StartRequest };

export const startDebugging = defineTool({
  name: 'start_debugging',
  description:
    'Build and run a program (or attach by process_id, or host and port) to its first stop; replies with source, locals and callers. Go, Python, C, C++, Rust, JavaScript, TypeScript.',
  input: {
    program: optional(text('Source file, package or project folder, or binary')),
    breakpoints: optional(texts('Locations: file:line, function, function:offset, /regex/, file@text')),
    test: optional(text('Name of a test or subtest to run')),
    configuration: optional(text('A name in .vscode/launch.json')),
    language: optional(text('Default: inferred')),
    ...launchFields,
    ...attachFields,
    core: optional(text('Core dump of program')),
    safe_mode: optional(flag('Only observe; never stop or change it')),
    session_id: sessionId,
    timeout_ms: timeoutMs,
  },
  effect: 'move',
  unsafe({ breakpoints, stop_on_entry, core }) {
    if (core) return 'core dumps: it allows no memory reads';
    return breakpoints?.length || stop_on_entry ? 'breakpoints and stop_on_entry: it allows no stops' : undefined;
  },
  async run(
    { session_id: sessionId, configuration, breakpoints = [], safe_mode: safeMode, timeout_ms: _, ...given },
    call,
  ) {
    if (safeMode) call.refuseIfUnsafe();
    const { cwd } = call.place;
    const toStart = (args: TargetArguments, more: Partial<StartRequest> & Pick<TargetSpec, 'extra'> = {}): Start => {
      const spec = { ...toTargetSpec(args, cwd), extra: more.extra };
      if (call.client.safeMode && !isAttach(spec)) {
        throw new DebugError(
          'blocked',
          'safe mode refuses to launch programs',
          'Attach with process_id, or host and port.',
        );
      }
      return { spec, request: { sessionId, name: args.name, breakpoints, safeMode, notices: more.notices } };
    };
    const starts = configuration
      ? (await import('../configurations/launch-json.ts'))
          .resolveConfiguration(configuration, given, call.place)
          .map((found) => toStart(found.args, found))
      : [toStart({ ...given, program: given.program ?? (given.test && '.') })];
    const [only] = starts;
    return only && starts.length === 1 ? startSession(call, only.spec, only.request) : startTogether(call, starts);
  },
  render: renderReport,
});

/** A compound's members run side by side, each with the breakpoints that are in it, until one of them stops. */
async function startTogether(call: Call, starts: Start[]): Promise<Report> {
  const sessions: Session[] = [];
  const faults: DebugError[] = [];
  const runRegardless = (failed: DebugError[]): boolean => {
    faults.push(...failed);
    return true;
  };
  const wanted = starts[0]?.request.breakpoints ?? [];
  try {
    for (const { spec, request } of starts) {
      sessions.push(await beginSession(call, spec, { ...request, sessionId: undefined }, runRegardless));
    }
    await Promise.all(sessions.map((session) => call.waitUntil(session, () => session.state !== 'starting')));
    const fallbackMs = wanted.length > 0 ? undefined : call.elapsedMs + NO_BREAKPOINTS_WAIT_MS;
    const over = new AbortController();
    const limits = { timeoutMs: call.timeLeft(fallbackMs), signal: AbortSignal.any([call.signal, over.signal]) };
    await Promise.all(
      sessions.map((session) =>
        session.until(() => session.state !== 'running', limits).then(() => session.facts.exit || over.abort()),
      ),
    );
    const ordered = sessions.toSorted((a, b) => Number(b.state === 'stopped') - Number(a.state === 'stopped'));
    const [first, ...others] = await Promise.all(ordered.map((session) => buildReport(session, call.client)));
    const lead = call.use(ordered[0] as Session);
    for (const session of ordered.slice(1))
      for (const notice of session.notices.read(session.viewer(call.client.id).notices, false))
        lead.notices.add(notice);
    const bound = sessions.flatMap((session) => session.breakpoints.list().map(({ location }) => location));
    const unbound = wanted.filter((location) => !bound.includes(location));
    if (unbound.length > 0 && faults[0])
      lead.notices.add(`${unbound.join(', ')} bound in no session: ${faults[0].message}`);
    return { ...(first as Report), others };
  } catch (error) {
    await Promise.all(sessions.map((session) => call.hub.sessions.dismiss(session)));
    throw error;
  }
}

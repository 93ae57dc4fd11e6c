import { basename } from 'node:path';
import type { Frame, Variable } from '../adapters/inspector.ts';
import { DebugError, messageOf } from '../errors.ts';
import { statOf } from '../os/files.ts';
import type { FrameInfo, Pause } from './pause.ts';
import type { Session } from './session.ts';
import { excerpt, type SourceLine } from './source.ts';
import { STACK_HEAD } from './stacks.ts';
import { summariseThreads, type ThreadSummary } from './threads.ts';
import type { Viewer } from './viewer.ts';

export type Status =
  'created' | 'initialized' | 'building' | 'ready' | 'running' | 'stopped' | 'exited' | 'ended' | 'failed';

export interface ReportedVariable extends Variable {
  was?: string;
}

export interface Report {
  status: Status;
  session_id: string;
  reason?: string;
  breakpoint_ids?: number[];
  message?: string;
  thread_id?: number;
  /** `goroutine` or `thread`. */
  thread_kind?: string;
  frame?: FrameInfo;
  source?: SourceLine[];
  /** Still in the same call after a step: `variables` holds only what changed, and `callers` is left out. */
  changes_only?: true;
  variables?: ReportedVariable[];
  variables_omitted?: number;
  returned?: Variable[];
  callers?: FrameInfo[];
  more_callers?: true;
  /** With a deadlock. */
  threads?: ThreadSummary;
  exit_code?: number;
  exit_signal?: string;
  never_hit?: { id: number; location: string }[];
  /** Condensed reports from the program's output, such as data races. */
  findings?: string[];
  /** The other sessions of a compound configuration. */
  others?: Report[];
  output?: string;
  /** Set when earlier new output was left out: `since` for get_output. */
  output_skipped_since?: number;
}

const MAX_VARIABLES = 30;
const MAX_VARIABLE_CHARS = 3000;
const MAX_CALLERS = 5;
const OUTPUT_CHARS = 1000;
const EXIT_OUTPUT_CHARS = 2000;

export function statusOf(session: Session): Status {
  const { state } = session;
  if (state === 'starting') return 'building';
  if (state === 'configuring') return 'ready';
  return state === 'ended' && session.facts.exit ? 'exited' : state;
}

/** Says where a session stands. Unless `full`, it leaves out what this client has already been told. */
export async function buildReport(
  session: Session,
  client: { id: string; quiet?: boolean },
  full = false,
): Promise<Report> {
  const { error, exit } = session.facts;
  if (error) throw error;
  // A glance from the console must not use up what is new.
  const viewer = client.quiet ? { ...session.viewer(client.id) } : session.viewer(client.id);
  const report: Report = {
    status: statusOf(session),
    session_id: session.owner === client.id ? session.id : session.fullId,
  };
  const { pause } = session;
  if (pause) {
    const details = await readAtStop(session, pause, () => describeStop(session, pause, client.id, viewer, full)).catch(
      (failure: unknown) => {
        if (session.pause === pause) throw failure;
      },
    );
    if (!details) return buildReport(session, client, full);
    Object.assign(report, details);
  } else if (exit) {
    const missed = session.breakpoints
      .list()
      .flatMap(({ id, location, hits }) => (location && hits === 0 ? [{ id, location }] : []));
    Object.assign(report, {
      exit_code: exit.code,
      exit_signal: exit.signal,
      never_hit: some(missed),
      findings: some(session.findings),
    });
  } else if (report.status === 'building') {
    report.message = session.activity || undefined;
  } else if (report.status === 'running' && session.target?.debuggee.waitsForInput?.()) {
    report.message = 'waiting for input: send_input';
  }
  const since = exit && (full || viewer.output >= session.output.end) ? session.runOutputStart : viewer.output;
  const limit = exit && !report.findings ? EXIT_OUTPUT_CHARS : OUTPUT_CHARS;
  const { text, from } = session.output.read(since, limit);
  viewer.output = session.output.end;
  // A line cut at its start could show a secret without the name that gives it away.
  const whole = from > since && text.trimEnd().includes('\n') ? text.slice(text.indexOf('\n') + 1) : text;
  return { ...report, output: whole || undefined, output_skipped_since: from > since ? since : undefined };
}

/** Throws if the target moves on before the read is done, since what was read may then be from anywhere. */
export function readAtStop<T>(session: Session, pause: Pause, read: () => Promise<T>): Promise<T> {
  const moved = (): Error =>
    session.facts.error ??
    new DebugError('wrong_state', 'the target moved on during this call', 'get_status says where it is now.');
  return session.unless(() => session.pause !== pause, moved, read());
}

async function describeStop(
  session: Session,
  pause: Pause,
  client: string,
  viewer: Viewer,
  full: boolean,
): Promise<Partial<Report>> {
  const { stop, inspector } = pause;
  const frame = await pause.frame(client);
  const [stack, variables, returned, groups] = await Promise.all([
    pause.stacks.head(frame.threadId),
    inspector
      .variables(frame, 'locals', 0)
      .catch((error: unknown) => [{ name: '(locals)', value: `<${messageOf(error)}>` }]),
    stop.reason === 'step' && frame.index === 0 && stop.after === 'out'
      ? inspector.returned?.(frame.threadId)
      : undefined,
    stop.deadlock ? inspector.threads() : undefined,
  ]);
  const call = `${frame.threadId} ${frame.name} ${frame.activation ?? stack.length - frame.index}`;
  const before =
    !full && stop.after !== 'continue' && !stop.involuntary && viewer.shown?.call === call
      ? viewer.shown.values
      : undefined;
  const changed: ReportedVariable[] = variables
    .filter(({ name, value }) => before?.get(name) !== value)
    .map((variable) => ({ ...variable, was: before?.get(variable.name) }));
  const shown = withinBudget(changed);
  viewer.shown = { call, values: new Map(variables.map(({ name, value }) => [name, value])) };
  warnIfEdited(session, frame);
  const margin = before ? 0 : 2;
  const details: Partial<Report> = {
    reason: stop.reason,
    breakpoint_ids: some(stop.breakpointIds),
    message: stop.message,
    thread_id: frame.threadId,
    thread_kind: inspector.threadNoun,
    frame: pause.describe(frame),
    source: excerpt(frame.file, frame.line - margin, frame.line + margin),
    variables: shown,
    variables_omitted: changed.length - shown.length || undefined,
    returned: some(returned),
    threads: groups && summariseThreads(groups, inspector.threadNoun),
  };
  if (before) return { ...details, changes_only: true };
  const callers = stack.filter(({ index, user }) => index > frame.index && user);
  const more = callers.length > MAX_CALLERS || stack.length === STACK_HEAD;
  return {
    ...details,
    callers: callers.slice(0, MAX_CALLERS).map((caller) => pause.describe(caller)),
    more_callers: more || undefined,
  };
}

function withinBudget(variables: ReportedVariable[]): ReportedVariable[] {
  let chars = 0;
  return variables.slice(0, MAX_VARIABLES).filter(({ name, value }) => {
    chars += name.length + value.length;
    return chars <= MAX_VARIABLE_CHARS;
  });
}

const warned = new WeakMap<object, Set<string>>();

/** Once for each file and run. */
export function warnIfEdited({ target, notices }: Session, { file }: Pick<Frame, 'file'>): void {
  const builtAt = target?.debuggee.builtAt;
  if (!target || !file || !builtAt || warned.get(target)?.has(file) || (statOf(file)?.mtimeMs ?? 0) <= builtAt) return;
  warned.set(target, (warned.get(target) ?? new Set<string>()).add(file));
  notices.add(
    `${basename(file)} is newer than the running program, so its lines may not match. Rebuild or restart_session.`,
  );
}

function some<T>(list: T[] | undefined): T[] | undefined {
  return list?.length ? list : undefined;
}

// What the console and `list_sessions` show of the system.
import type { ClientRecord } from '../../actors/router.ts';
import { currentBuild } from '../config/installation.ts';
import type { BreakpointInfo } from '../debug/breakpoints.ts';
import { type Status, statusOf } from '../debug/report.ts';
import type { Session } from '../debug/session.ts';
import type { Hub, TaskRow } from './hub.ts';

export interface SessionRow {
  /** The full id. */
  id: string;
  owner: string;
  status: Status;
  program?: string;
  language?: string;
  attached: boolean;
  breakpoints: number;
  held_by?: string;
  safe_mode?: true;
  created: number;
}

export interface Overview {
  pid: number;
  version: string;
  uptime_ms: number;
  /** The asker's own client id. */
  you: string;
  requests: number;
  errors: number;
  /** Over the last 200 calls. */
  latency_ms: { median: number; p95: number };
  sessions: SessionRow[];
  clients: ClientRecord[];
  /** Observation points and profile runs. */
  tasks: (TaskRow & { kind: string })[];
}

export interface SessionView extends SessionRow {
  /** Changes with every stop, and when a variable is set: what was read before is then out of date. */
  epoch: number;
  breakpoint_list: BreakpointInfo[];
  /** The last 16K characters, masked but otherwise as printed. */
  output: string;
}

export function sessionRow(session: Session): SessionRow {
  const { fullId, owner, launch, facts, safeMode, createdAt } = session;
  return {
    id: fullId,
    owner,
    status: statusOf(session),
    program: launch?.label,
    language: launch?.language,
    attached: facts.attached,
    breakpoints: session.breakpoints.count,
    held_by: facts.heldBy,
    safe_mode: safeMode || undefined,
    created: createdAt,
  };
}

export function overview(hub: Hub, you: string): Overview {
  const { startedAt, requests, errors, history, clients } = hub.figures;
  const durations = history
    .slice(-200)
    .map((call) => call.duration_ms)
    .sort((a, b) => a - b);
  const quantile = (share: number): number => durations[Math.floor((durations.length - 1) * share)] ?? 0;
  return {
    pid: process.pid,
    version: currentBuild().version,
    uptime_ms: Date.now() - startedAt,
    you,
    requests,
    errors,
    latency_ms: { median: quantile(0.5), p95: quantile(0.95) },
    sessions: hub.sessions.all().map(sessionRow),
    clients: [...clients.values()],
    tasks: hub.redactor.deep(hub.tasks()),
  };
}

export function sessionView(hub: Hub, session: Session): SessionView {
  const output = session.output.read(session.runOutputStart, 16 * 1024).text;
  return hub.redactor.deep({
    ...sessionRow(session),
    epoch: session.facts.epoch,
    breakpoint_list: session.breakpoints.list(),
    output,
  });
}

import { basename, dirname } from 'node:path';
import { displayPath } from '../debug/locations.ts';
import type { FrameInfo } from '../debug/pause.ts';
import type { Report, ReportedVariable } from '../debug/report.ts';
import type { SourceLine } from '../debug/source.ts';
import { lines } from './text.ts';
import { renderThreads } from './threads.ts';

const WAS_CHARS = 40;

const HINTS: Partial<Record<Report['status'], string>> = {
  created: 'next: initialize_session',
  initialized: 'next: launch_program or attach_to_process',
  building: 'get_status with timeout_ms waits for it',
  ready: 'set breakpoints, then configuration_done',
  running: 'get_status with timeout_ms waits for a stop; pause_execution forces one',
};

export function renderReport(report: Report, cwd: string): string {
  return [report, ...(report.others ?? [])].map((each) => renderOne(each, cwd)).join('\n\n');
}

function renderOne(report: Report, cwd: string): string {
  const { status, session_id, message, frame, output, output_skipped_since: skipped } = report;
  const tail =
    output &&
    `output${skipped === undefined ? '' : ` (the end; get_output since=${skipped} has the rest)`}:\n${output.trimEnd()}`;
  if (frame) return lines(renderStop(report, frame, cwd), tail);
  const ending = report.exit_signal ? `signal ${report.exit_signal}` : `code ${report.exit_code ?? 'unknown'}`;
  const detail = status === 'exited' ? ending : message?.replace(/^building /, '');
  const missed = report.never_hit?.map(({ id, location }) => `${id} (${displayPath(location, cwd)})`);
  return lines(
    [`${status}${detail ? ` (${detail})` : ''}`, `session ${session_id}`, HINTS[status]].filter(Boolean).join(' · '),
    missed && `never hit: breakpoint ${missed.join(', ')}`,
    report.findings,
    tail,
  );
}

function renderStop(report: Report, frame: FrameInfo, cwd: string): string {
  const reason = [report.reason, report.breakpoint_ids?.join(', ')].filter(Boolean).join(' ');
  const selected = frame.index > 0 ? ` (#${frame.index}, frame_id ${frame.frame_id})` : '';
  const where = report.changes_only
    ? `${basename(frame.file ?? frame.function)}:${frame.line}`
    : `${framePlace(frame, cwd)}${selected} · session ${report.session_id} · ${report.thread_kind} ${report.thread_id}`;
  const crash = report.message && !/^(breakpoint|step|watch|pause|until)$/.test(report.reason ?? '');
  return lines(
    `stopped (${reason}) at ${where}`,
    crash && !report.message?.startsWith(`${report.reason}`) ? `${report.reason}: ${report.message}` : report.message,
    renderSource(report.source ?? [], frame.line),
    report.returned && `returned ${report.returned.map(({ value }) => value).join(', ')}`,
    report.variables?.map(renderChange),
    report.variables_omitted && `… ${report.variables_omitted} more: get_variables`,
    report.callers?.map((caller) => renderFrame(caller, cwd, frame.file)),
    report.more_callers && '… more callers: get_stack_frames',
    report.threads && renderThreads(report.threads),
  );
}

function renderChange({ name, value, was }: ReportedVariable): string {
  return `${name} = ${value}${was === undefined ? '' : was.length > WAS_CHARS || was === value ? ' (changed)' : ` (was ${was})`}`;
}

/** A file in the same folder as the one named before it needs no path. */
function framePlace({ function: name, file, line }: FrameInfo, cwd: string, beside?: string): string {
  if (!file) return name;
  return `${name} ${beside && dirname(beside) === dirname(file) ? basename(file) : displayPath(file, cwd)}:${line}`;
}

export function renderFrame(frame: FrameInfo, cwd: string, beside?: string): string {
  return `#${frame.index} ${framePlace(frame, cwd, beside)} (frame_id ${frame.frame_id})`;
}

/** Indentation that all the lines share is dropped, and so are blank lines at either end. */
export function renderSource(source: SourceLine[], current?: number): string[] {
  const first = source.findIndex(({ text }) => text.trim());
  const shown = first < 0 ? [] : source.slice(first, source.findLastIndex(({ text }) => text.trim()) + 1);
  const spaced = shown.map(({ line, text }) => ({
    line,
    text: text.replace(/^\t+/, (tabs) => '  '.repeat(tabs.length)).trimEnd(),
  }));
  const margin = Math.min(...spaced.filter(({ text }) => text).map(({ text }) => text.search(/\S/)));
  return spaced.map(({ line, text }) => `${line === current ? '>' : ' '} ${line} ${text.slice(margin)}`.trimEnd());
}

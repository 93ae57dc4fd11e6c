import { displayPath } from '../debug/locations.ts';
import type { Mode } from '../observe/live.ts';
import type { Planted } from '../observe/planting.ts';
import type { PointAnswer, Summary } from '../observe/query.ts';
import type { ObservedEvent, PointInfo } from '../observe/records.ts';
import type { Selection } from '../observe/selection.ts';
import type { ExpressionSummary, ValueCount } from '../observe/tally.ts';
import { lines, plural } from './text.ts';

const MODE_WORDS: Record<Mode, (every?: number) => string | undefined> = {
  all: () => undefined,
  first: (every) => `first ${every}`,
  sample: (every) => `1 hit in ${every}`,
  throttle: (every) => `at most ${every} a second`,
  interval: (every) => `one every ${every} s`,
};

const dotted = (...parts: (string | false | 0 | undefined)[]): string => parts.filter(Boolean).join(' · ');

export function renderPlanted({ point, chosen, values, next }: Planted, cwd: string): string {
  const budget = point.pause_budget_percent;
  return lines(
    dotted(
      `${heading(point, cwd)} records ${point.expressions.join(', ')}`,
      ...settings(point),
      budget && `sampled if pauses pass ${budget}% of the time`,
      next,
    ),
    chosen && `read just before: ${chosen.text.trim()}`,
    values && `latest: ${assignments(point.expressions, values).join(', ')}`,
  );
}

export function renderPoints({ points, omitted }: Selection<PointInfo>, cwd: string): string {
  const describe = (point: PointInfo): string =>
    dotted(
      `${heading(point, cwd)} records ${point.expressions.join(', ')}`,
      statusWords(point) ?? point.status,
      ...settings(point),
      plural(point.recorded, 'event'),
      `session ${point.session}`,
      point.problem,
    );
  return lines(points.map(describe), omitted && `… ${omitted} older ones`) || 'no observation points';
}

export function renderAnswers(
  { view, points, omitted }: Selection<PointAnswer> & { view: string },
  cwd: string,
): string {
  const blocks = points.map(({ point, deleted, summary, events, next }) =>
    lines(
      dotted(
        heading(point, cwd),
        statusWords(point),
        ...settings(point),
        `${plural(point.recorded, 'event')}${point.hits > point.recorded ? ` of ${point.hits} hits` : ''}`,
        point.hits &&
          `pause ${point.pause_ms} ms a hit${point.pause_budget_percent ? `, ${point.pause_percent}% of the time` : ''}`,
        point.sampled && 'sampled: hits while it was disarmed are not counted',
        deleted && `the oldest ${deleted} are no longer kept`,
        point.dropped && `${point.dropped} more could not be written`,
      ),
      point.problem,
      summary && renderSummary(summary, point),
      events && renderEvents(events, point, view === 'changes'),
      point.recorded > 0 && (summary?.count ?? events?.length) === 0 && 'none match',
      next && `… more: ${points.length > 1 ? `id=${point.id} ` : ''}since=${next}`,
    ),
  );
  return lines(blocks, omitted && `… ${plural(omitted, 'older point')}: manage_observations lists them`);
}

function heading({ id, location }: PointInfo, cwd: string): string {
  return `point ${id} at ${displayPath(location, cwd)}`;
}

function settings({ condition, mode, every, group, persist }: PointInfo): (string | undefined)[] {
  return [condition && `if ${condition}`, MODE_WORDS[mode](every), group && `group ${group}`, persist && 'persists'];
}

function statusWords({ status, ended_because }: PointInfo): string | undefined {
  if (status === 'ended') return `ended (${ended_because})`;
  if (status === 'elsewhere') return 'live in another server';
  return status === 'active' ? undefined : status === 'waiting' ? 'waiting for a run' : status;
}

function assignments(names: string[], values: string[]): string[] {
  return names.map((name, column) => `${name} = ${values[column]}`);
}

function renderSummary({ count, first, last, latest_run_since, expressions }: Summary, point: PointInfo): string[] {
  if (!first || !last) return [];
  const part = count < point.recorded ? `${count} match, #${first.seq} to #${last.seq}` : undefined;
  const timed = expressions.some(({ values }) => !values) && `${stamp(first.time)} to ${clock(last.time)}`;
  const runs = latest_run_since && `from several runs; the latest is since=${latest_run_since}`;
  return [dotted(part, timed, runs), ...expressions.map(renderExpression)];
}

function renderExpression(summary: ExpressionSummary): string {
  const { name, values, first, last, min, max, mean, distinct, approximate, common, rare } = summary;
  if (distinct === 1) return `${name}: ${values?.length === 1 ? '' : 'always '}${first}`;
  if (values) return `${name}: ${values.join(', ')}`;
  const counted = (entries: ValueCount[]): string =>
    entries
      .map(({ value, count, seq }) => `${value} ×${count}${approximate ? '+' : count === 1 ? ` (#${seq})` : ''}`)
      .join(', ');
  const complete = !approximate && common.length === distinct;
  return `${name}: ${dotted(
    complete && counted(common),
    !complete && min !== undefined && `${min} to ${max}, mean ${mean}`,
    !complete && `${approximate ? 'at least ' : ''}${distinct} distinct`,
    !complete && common.length > 0 && `common ${counted(common)}`,
    rare.length > 0 && `rare ${counted(rare)}`,
    `first ${first}`,
    `last ${last}`,
  )}`;
}

/** Each line says only what the one before it did not: the date, a new run, another thread, another stack. */
function renderEvents(events: ObservedEvent[], { expressions }: PointInfo, changesOnly: boolean): string[] {
  const threads = new Set(events.map(({ thread_id }) => thread_id));
  return events.flatMap(({ seq, time, run, thread_id, values, stack }, index) => {
    const before = events[index - 1];
    const shown = assignments(expressions, values).filter(
      (_, column) => !changesOnly || before?.values[column] !== values[column],
    );
    const when = before && stamp(before.time).slice(0, 10) === stamp(time).slice(0, 10) ? clock(time) : stamp(time);
    const callers = stack?.slice(1).join(' ← ');
    return [
      run === (before?.run ?? 1) ? '' : `run ${run}:`,
      `#${seq} ${when}${threads.size > 1 ? ` thread ${thread_id}` : ''} ${shown.join(', ')}`,
      callers && callers !== before?.stack?.slice(1).join(' ← ') ? `  from ${callers}` : '',
    ];
  });
}

function stamp(time: number): string {
  return new Date(time).toISOString();
}

function clock(time: number): string {
  return stamp(time).slice(11, -1);
}

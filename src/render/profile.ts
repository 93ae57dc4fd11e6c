import { clip } from '../adapters/values.ts';
import { displayPath } from '../debug/locations.ts';
import type { CallCost, Change, Focus, FunctionCost, Place } from '../profile/analysis.ts';
import type { Unit } from '../profile/kinds.ts';
import { originOf, plainName } from '../profile/names.ts';
import type { RunEnd } from '../profile/recorders/record.ts';
import type { ProfileResult } from '../profile/request.ts';
import { printable } from './text.ts';

const MAX_BYTES = 3000;
const MAX_ROWS = 8;
const NAME_CHARS = 80;
/** Rows below this share of the total are left out, after the first. */
const LEAST_SHARE = 0.01;

const WHEN_EMPTY: Partial<Record<ProfileResult['kind'], string>> = {
  cpu: 'No sample was taken: the program was idle or ended too soon.',
  block: 'Nothing was recorded. A server must call runtime.SetBlockProfileRate, and a wait counts only once it ends.',
  mutex: 'Nothing was recorded. A server must call runtime.SetMutexProfileFraction.',
};

export function renderProfile(result: ProfileResult, cwd: string): string {
  for (let rows = MAX_ROWS; ; rows--) {
    const text = new ProfileText(result, cwd, rows).toString();
    if (Buffer.byteLength(text) <= MAX_BYTES || rows === 0) return text;
  }
}

class ProfileText {
  constructor(
    private readonly result: ProfileResult,
    private readonly cwd: string,
    private readonly rows: number,
  ) {}

  toString(): string {
    const { run, kind, total, meaning, focus, baseline, notes, file } = this.result;
    const against = baseline ? `, was ${this.amount(baseline.total)} (${percentChange(baseline.total, total)})` : '';
    const lines = [
      `${run ? `${describeRun(run)} · ` : ''}${this.amount(total)} ${clip(meaning, NAME_CHARS)}${against}`,
      ...notes.map((note) => clip(note, 300)),
      ...(this.result.function_count === 0 ? [WHEN_EMPTY[kind] ?? []].flat() : []),
      ...(baseline ? this.changes(baseline.changes) : []),
      ...(focus ? this.focus(focus) : this.overview()),
      ...(run?.output ? ['output:', clip(run.output, 120 * (this.rows + 1))] : []),
      `file: ${file}`,
    ];
    return printable(lines.join('\n'));
  }

  private overview(): string[] {
    const { top_own, top_cumulative, hottest_path, function_count, baseline } = this.result;
    const own = this.leading(top_own, (fn) => fn.own);
    const cumulative = this.leading(top_cumulative, (fn) => fn.cumulative);
    const row = (fn: FunctionCost, cost: number): string => `${this.share(cost)} ${this.place(fn)}${callCount(fn)}`;
    return [
      ...section(
        `own cost (top ${own.length} of ${function_count} functions)`,
        own.map((fn) => row(fn, fn.own)),
      ),
      ...(baseline
        ? []
        : section(
            'cumulative cost',
            cumulative.map((fn) => row(fn, fn.cumulative)),
          )),
      ...this.path(hottest_path),
    ];
  }

  private path(steps: CallCost[]): string[] {
    const names = steps.map(({ function: name, cost }, index) => {
      const unchanged = this.percent(cost) === this.percent(steps[index - 1]?.cost ?? Number.NaN);
      return shortName(name) + (unchanged ? '' : ` ${this.percent(cost)}`);
    });
    const folded = names.length - this.rows - 2;
    if (folded > 1) names.splice(Math.ceil(this.rows / 2), folded, `(${folded} more)`);
    return names.length > 1 ? [`hottest path: ${names.join(' > ')}`] : [];
  }

  private focus(fn: Focus): string[] {
    const calls = (list: CallCost[]): string[] =>
      this.leading(list, (call) => call.cost, fn.cumulative).map(
        (call) => `${this.share(call.cost)} ${this.place(call)}`,
      );
    const lines = this.leading(fn.lines, (line) => line.cumulative, fn.cumulative).map(
      ({ line, own, cumulative }) =>
        `${this.share(cumulative)} line ${line}${own === cumulative ? '' : ` (own ${this.amount(own)})`}`,
    );
    const others = fn.other_matches.slice(0, this.rows / 2).map((other) => this.place(other));
    return [
      `${this.place(fn)}${callCount(fn)}: own ${this.share(fn.own)}, cumulative ${this.share(fn.cumulative)}`,
      ...section('callers', calls(fn.callers)),
      ...section('callees', calls(fn.callees)),
      ...(lines.length > 0 ? section('hot lines', lines) : ['This profile has no cost by line for it.']),
      ...section('focus also matches', others),
    ];
  }

  private changes(changes: Change[]): string[] {
    const { total, baseline, focus } = this.result;
    const difference = ({ before, after }: Change): number => after.own - before.own;
    const fromTo = (before: number, after: number): string => `${this.amount(before)} → ${this.amount(after)}`;
    const rows = this.leading(changes, difference, Math.max(total, baseline?.total ?? 0)).map((change) => {
      const { before, after } = change;
      const cumulative = focus ? `; cumulative ${fromTo(before.cumulative, after.cumulative)}` : '';
      const sign = difference(change) > 0 ? '+' : '';
      return `${sign}${this.amount(difference(change))} ${this.place(change)} (${fromTo(before.own, after.own)}${cumulative})`;
    });
    return rows.length > 0 ? section('change in own cost', rows) : ['No function changed.'];
  }

  private leading<T>(items: T[], weigh: (item: T) => number, whole = this.result.total): T[] {
    return items
      .filter((item, index) => index === 0 || Math.abs(weigh(item)) >= Math.abs(whole) * LEAST_SHARE)
      .slice(0, this.rows);
  }

  private place({ function: name, file, line }: Place): string {
    if (!file) return shortName(name);
    const path = originOf(name, file) === 'project' ? displayPath(file, this.cwd) : libraryPath(file);
    return `${shortName(name)} ${path.length > NAME_CHARS ? `…${path.slice(-NAME_CHARS)}` : path}${line ? `:${line}` : ''}`;
  }

  private share(cost: number): string {
    return `${this.amount(cost)} ${this.percent(cost)}`;
  }

  private percent(cost: number): string {
    const { total } = this.result;
    return total === 0 ? '' : `${Math.round((cost / total) * 100)}%`;
  }

  private amount(value: number): string {
    return formatAmount(value, this.result.unit);
  }
}

function section(title: string, rows: string[]): string[] {
  return rows.length > 0 ? [`${title}:`, ...rows.map((row) => `  ${row}`)] : [];
}

function callCount({ calls }: FunctionCost): string {
  return calls !== undefined && calls > 1 ? ` (${calls} calls)` : '';
}

function describeRun({ state, exit_code, signal, seconds }: RunEnd): string {
  const time = formatAmount(seconds * 1e9, 'nanoseconds');
  return state === 'stopped'
    ? `stopped (time up) after ${time}`
    : `exited (${signal ?? `code ${exit_code}`}) after ${time}`;
}

function percentChange(before: number, after: number): string {
  if (before === 0) return after === 0 ? '+0%' : 'new';
  return `${after < before ? '-' : '+'}${Math.abs(Math.round(((after - before) / before) * 100))}%`;
}

const SCALES: Record<Unit, { step: number; suffixes: string[] }> = {
  nanoseconds: { step: 1000, suffixes: ['ns', 'µs', 'ms', 's'] },
  bytes: { step: 1024, suffixes: ['B', 'KiB', 'MiB', 'GiB', 'TiB'] },
  count: { step: 1000, suffixes: ['', 'k', 'M', 'G', 'T'] },
};

function formatAmount(value: number, unit: Unit): string {
  const { step, suffixes } = SCALES[unit];
  if (unit !== 'nanoseconds' && Math.abs(value) < 1e5) return `${value}${suffixes[0]}`;
  let scale = 0;
  while (scale < suffixes.length - 1 && Math.abs(value) >= step ** (scale + 1)) scale++;
  const scaled = value / step ** scale;
  return `${Math.abs(scaled) >= 100 ? Math.round(scaled) : Number(scaled.toPrecision(3))}${suffixes[scale]}`;
}

/** A dependency's file name, with its folder where the name alone says nothing. */
function libraryPath(file: string): string {
  return /^node:.*|[^/]+\/(__init__\.py|mod\.rs|index\.[cm]?js)$|[^/]*$/.exec(file)?.[0] ?? file;
}

function shortName(name: string): string {
  const local = name.replace(/^(?:[\w.~-]+\/){2,}/, '');
  return clip(local.length > NAME_CHARS / 2 ? plainName(local) : local, NAME_CHARS).replaceAll('\n', ' ');
}

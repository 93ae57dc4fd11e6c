import { basename } from 'node:path';
import { DebugError } from '../errors.ts';
import type { Measure } from './kinds.ts';
import { type Cost, maxBy, ownCode, type PathStep, type Profile, type ProfileFunction, type Watch } from './model.ts';
import { plainName } from './names.ts';

export interface Place {
  function: string;
  file?: string;
  /** Its costliest line or, where the profiler does not tell lines apart, its first. */
  line?: number;
}

export interface FunctionCost extends Place, Cost {
  calls?: number;
}

export interface CallCost extends Place {
  cost: number;
}

export interface Focus extends FunctionCost {
  callers: CallCost[];
  callees: CallCost[];
  lines: (Cost & { line: number })[];
  /** Cheaper functions that `focus` also names. */
  other_matches: Place[];
}

export interface Change extends Place {
  before: Cost;
  after: Cost;
}

export interface Analysis extends Measure {
  total: number;
  /** How many functions have any cost. */
  function_count: number;
  top_own: FunctionCost[];
  top_cumulative: FunctionCost[];
  hottest_path: CallCost[];
  focus?: Focus;
  baseline?: { total: number; changes: Change[] };
  notes: string[];
}

const ROWS = 10;
const MAX_NAME_CHARS = 1000;
const WRAPPERS_LISTED = 3;
const MAX_PATH_STEPS = 64;

export function watchFor(focus: string | undefined): Watch {
  if (focus === undefined) return () => false;
  const [, file, line] = /^(.*):(\d+)$/.exec(focus) ?? [];
  if (file && line) return (fn) => `/${fn.file}`.endsWith(`/${file}`);
  const wanted = plainName(focus).toLowerCase();
  return ({ name }) => plainName(name).toLowerCase().includes(wanted);
}

export function analyse(profile: Profile, focus?: string, baseline?: Profile): Analysis {
  const { kind, unit, meaning, total, functions, notes } = profile;
  const ours = new Set(ownCode(functions));
  const wrappers = new Set(outerWrappers(profile.hottestPath));
  // Start-up code, test runners and wrappers hold everything and explain nothing.
  const telling = functions.filter((fn) => (ours.has(fn) || fn.calledByProject) && !wrappers.has(fn));
  const focused = focus === undefined ? [] : findFunction(profile, focus);
  return {
    kind,
    unit,
    meaning,
    total: Math.round(total),
    function_count: functions.length,
    top_own: top(functions, (fn) => fn.own).map((fn) => costOf(fn, 'own')),
    top_cumulative: top(telling, (fn) => fn.cumulative).map((fn) => costOf(fn, 'cumulative')),
    hottest_path: hottestPath(profile.hottestPath, ours),
    focus: focused[0] && describeFocus(profile, focused[0], focused.slice(1)),
    baseline: baseline && { total: Math.round(baseline.total), changes: changes(baseline, profile, focused[0]) },
    notes,
  };
}

function top<T>(items: T[], weigh: (item: T) => number): T[] {
  return items
    .filter((item) => weigh(item) !== 0)
    .sort((a, b) => Math.abs(weigh(b)) - Math.abs(weigh(a)))
    .slice(0, ROWS);
}

function placeOf(fn: ProfileFunction, by: keyof Cost): Place {
  const lines = [...fn.sites.values()].filter((site) => site.line > 0 && site[by] > 0);
  const line = maxBy(lines, (site) => site[by])?.line ?? fn.line;
  return {
    function: fn.name.slice(0, MAX_NAME_CHARS),
    file: fn.file.slice(-MAX_NAME_CHARS) || undefined,
    line: line || undefined,
  };
}

function rounded({ own, cumulative }: Cost): Cost {
  return { own: Math.round(own), cumulative: Math.round(cumulative) };
}

function costOf(fn: ProfileFunction, by: keyof Cost): FunctionCost {
  return { ...placeOf(fn, by), ...rounded(fn), calls: fn.calls };
}

function callCost(fn: ProfileFunction, cost: number): CallCost {
  return { ...placeOf(fn, 'cumulative'), cost: Math.round(cost) };
}

/** Functions of the hottest path that only pass their cost on to the next, but for the innermost few. */
function outerWrappers(path: PathStep[]): ProfileFunction[] {
  return path
    .filter(({ fn }, index) => fn.origin !== 'library' && (path[index + 1]?.cost ?? 0) >= fn.cumulative * 0.98)
    .slice(0, -WRAPPERS_LISTED)
    .map(({ fn }) => fn);
}

/** From the project's first function to its last call into a library, while each call holds a tenth of the path's cost. */
function hottestPath(whole: PathStep[], ours: Set<ProfileFunction>): CallCost[] {
  const start = whole.findIndex(({ fn }) => ours.has(fn));
  const least = (whole[Math.max(start, 0)]?.cost ?? 0) / 10;
  const fades = whole.findIndex(({ cost }) => cost < least);
  const path = whole.slice(Math.max(start, 0), fades < 0 ? undefined : fades);
  const end = start < 0 ? undefined : path.findLastIndex(({ fn }) => ours.has(fn)) + 2;
  return path
    .slice(0, end)
    .slice(-MAX_PATH_STEPS)
    .map(({ fn, cost }) => callCost(fn, cost));
}

/** The functions that `focus` names most exactly, costliest first. */
function findFunction({ functions }: Profile, focus: string): ProfileFunction[] {
  const wanted = plainName(focus);
  const line = Number(/:(\d+)$/.exec(focus)?.[1]);
  const tests: ((fn: ProfileFunction) => boolean)[] = line
    ? [(fn) => fn.line === line || fn.sites.has(line)]
    : [
        (fn) => fn.name === focus,
        (fn) => ['.', ':', '/', ' '].some((mark) => `${mark}${plainName(fn.name)}`.endsWith(mark + wanted)),
        () => true,
      ];
  for (const test of tests) {
    const found = top(
      functions.filter((fn) => fn.watched && test(fn)),
      (fn) => fn.cumulative,
    );
    if (found.length > 0) return found;
  }
  const costliest = top(functions, (fn) => fn.own).map((fn) => fn.name.slice(0, 80));
  throw new DebugError(
    'invalid_argument',
    `no function with any cost matches focus "${focus}"; it may have been inlined or never sampled`,
    costliest.length > 0 ? `The costliest are ${costliest.slice(0, 5).join(', ')}.` : 'The profile is empty.',
  );
}

function describeFocus({ functions }: Profile, fn: ProfileFunction, others: ProfileFunction[]): Focus {
  const heaviest = (calls: [ProfileFunction, number][]): CallCost[] =>
    top(calls, ([, cost]) => cost).map((call) => callCost(...call));
  const lines = [...fn.sites.values()].filter((site) => site.line > 0);
  return {
    ...costOf(fn, 'cumulative'),
    callers: heaviest(functions.map((caller) => [caller, caller.callees?.get(fn) ?? 0])),
    callees: heaviest([...(fn.callees ?? [])]),
    lines: top(lines, (site) => site.cumulative).map((site) => ({ line: site.line, ...rounded(site) })),
    other_matches: others.map((other) => placeOf(other, 'cumulative')),
  };
}

/** Functions are matched by name and file name, since lines and folders move between runs. */
function changes(before: Profile, after: Profile, only?: ProfileFunction): Change[] {
  const keyOf = (fn: ProfileFunction): string => `${fn.name}\0${basename(fn.file)}`;
  const pairs = new Map<string, { fn: ProfileFunction; before: Cost; after: Cost }>();
  for (const [side, { functions }] of [['after', after] as const, ['before', before] as const]) {
    for (const fn of functions) {
      const pair = pairs.get(keyOf(fn)) ?? { fn, before: { own: 0, cumulative: 0 }, after: { own: 0, cumulative: 0 } };
      pair[side].own += fn.own;
      pair[side].cumulative += fn.cumulative;
      pairs.set(keyOf(fn), pair);
    }
  }
  const all = [...pairs.values()];
  const chosen = only
    ? all.filter(({ fn }) => keyOf(fn) === keyOf(only))
    : top(all, (pair) => Math.round(pair.after.own - pair.before.own));
  return chosen.map((pair) => ({
    ...placeOf(pair.fn, 'own'),
    before: rounded(pair.before),
    after: rounded(pair.after),
  }));
}

import type { Place, ThreadGroup } from '../adapters/inspector.ts';

export interface GroupInfo {
  count: number;
  /** A sample. */
  thread_ids: number[];
  state: string;
  at: Place;
  created_at?: Place;
  waits_on?: string;
  /** Against the first sample, with `growth_ms`. */
  growth?: number;
}

export interface ThreadSummary {
  thread_kind: string;
  total: number;
  groups: GroupInfo[];
  /** The runtime's own, which only a filter shows. */
  system: number;
  groups_omitted?: number;
}

const MAX_GROUPS = 14;
const LARGEST_KEPT = 4;
const BLOCKED = /mutex|lock|chan|select|wait|sem|cond|join/i;

const keyOf = ({ state, at, createdAt }: ThreadGroup): string => JSON.stringify([state, at, createdAt]);

/** A hang hides in the rarest groups and a leak in the largest, so when there are too many, the middle goes. */
export function summariseThreads(
  all: ThreadGroup[],
  noun: string,
  options: { filter?: string; earlier?: ThreadGroup[] } = {},
): ThreadSummary {
  const { filter, earlier } = options;
  const groups = earlier ? mergeByPlace(all) : all;
  const before = new Map(mergeByPlace(earlier ?? []).map((group) => [keyOf(group), group.count]));
  const wanted = groups.filter((group) => (filter ? matches(group, filter) : !group.system));
  const infos = wanted.map((group): GroupInfo => {
    const { count, ids, state, at, createdAt, waitsOn } = group;
    const growth = earlier && count - (before.get(keyOf(group)) ?? 0);
    return { count, thread_ids: ids, state, at, created_at: createdAt, waits_on: waitsOn, growth };
  });
  const largest = infos
    .toSorted((a, b) => (b.growth ?? 0) - (a.growth ?? 0) || b.count - a.count)
    .slice(0, LARGEST_KEPT);
  const rank = (group: GroupInfo): number => (/mutex|lock/i.test(group.state) ? 0 : BLOCKED.test(group.state) ? 1 : 2);
  const rarest = infos
    .filter((group) => !largest.includes(group))
    .sort((a, b) => a.count - b.count || rank(a) - rank(b));
  const kept = [...largest, ...rarest].slice(0, MAX_GROUPS);
  return {
    thread_kind: noun,
    total: sum(all),
    groups: kept.sort((a, b) => (b.growth ?? 0) - (a.growth ?? 0) || a.count - b.count || rank(a) - rank(b)),
    system: filter ? 0 : sum(all.filter(({ system }) => system)),
    groups_omitted: infos.length - kept.length || undefined,
  };
}

/** Groups are split by what they wait on, which need not be the same in two samples. */
function mergeByPlace(groups: ThreadGroup[]): ThreadGroup[] {
  const merged = new Map<string, ThreadGroup>();
  for (const group of groups) {
    const twin = merged.get(keyOf(group));
    merged.set(keyOf(group), twin ? { ...twin, count: twin.count + group.count, waitsOn: undefined } : group);
  }
  return [...merged.values()];
}

function matches({ state, at, createdAt, waitsOn, ids }: ThreadGroup, filter: string): boolean {
  const places = [at, createdAt].map((place) => place && `${place.function} ${place.file}:${place.line}`);
  return (
    ids.includes(Number(filter)) || [state, waitsOn, ...places].join('\n').toLowerCase().includes(filter.toLowerCase())
  );
}

function sum(groups: ThreadGroup[]): number {
  return groups.reduce((total, { count }) => total + count, 0);
}

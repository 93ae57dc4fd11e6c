import type { Measure } from './kinds.ts';
import {
  addCallCost,
  FunctionTable,
  maxBy,
  ownCode,
  type PathStep,
  type Profile,
  type ProfileFunction,
} from './model.ts';

/** Builds a profile from costs per function and per call, for profilers that keep no whole stacks. */
export class GraphProfile extends FunctionTable {
  addCall(caller: ProfileFunction, callee: ProfileFunction, cost: number): void {
    if (caller === callee) return;
    if (caller.origin === 'project') callee.calledByProject = true;
    addCallCost(caller, callee, cost);
  }

  finish(measure: Measure): Profile {
    const functions = this.withCost();
    const total = functions.reduce((sum, fn) => sum + fn.own, 0);
    // A file that does not mark recursion counts it at every level.
    for (const fn of functions) fn.cumulative = Math.min(fn.cumulative, total);
    return { ...measure, total, functions, hottestPath: followHeaviestCalls(functions), notes: [] };
  }
}

function followHeaviestCalls(functions: ProfileFunction[]): PathStep[] {
  // Launchers such as `exec` are called from many places, so a path through them could be one that never ran.
  const root = maxBy(ownCode(functions), (fn) => fn.cumulative);
  const path = new Map<ProfileFunction, number>();
  let step: [ProfileFunction, number] | undefined = root && [root, root.cumulative];
  let limit = Infinity;
  while (step) {
    const [fn, cost]: [ProfileFunction, number] = step;
    limit = Math.min(limit, cost);
    path.set(fn, limit);
    const onward: [ProfileFunction, number][] = [...(fn.callees ?? [])].filter(([callee]) => !path.has(callee));
    step = maxBy(onward, ([, spent]) => spent);
  }
  return [...path].map(([fn, cost]) => ({ fn, cost }));
}

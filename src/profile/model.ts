import type { Measure } from './kinds.ts';
import { type Origin, originOf } from './names.ts';

export interface FunctionName {
  name: string;
  /** Its source file or, without debug information, its binary. Empty for a built-in. */
  file: string;
  /** Where it starts; 0 if unknown. */
  line: number;
}

export interface Cost {
  own: number;
  cumulative: number;
}

/** One line of one function. */
export interface Site extends Cost {
  fn: ProfileFunction;
  /** 0 if unknown. */
  line: number;
  /** The last stack that was counted here, so that recursion counts once. */
  lastStack: number;
}

export interface ProfileFunction extends FunctionName, Cost {
  origin: Origin;
  /** The project's own code calls it directly. */
  calledByProject: boolean;
  /** Only from profilers that count calls. */
  calls?: number;
  sites: Map<number, Site>;
  /** Its calls in and out are kept. Keeping them for every function of a large profile would take gigabytes. */
  watched: boolean;
  callees?: Map<ProfileFunction, number>;
  /** Its place in the path of the stack that is being added. */
  depth: number;
  lastStack: number;
}

export interface PathStep {
  fn: ProfileFunction;
  cost: number;
}

/** What every format is read into. */
export interface Profile extends Measure {
  total: number;
  functions: ProfileFunction[];
  hottestPath: PathStep[];
  notes: string[];
}

export type Watch = (fn: FunctionName) => boolean;

/** Gives each function and line of a profile one record. */
export class FunctionTable {
  private readonly byKey = new Map<string, ProfileFunction>();

  constructor(private readonly watch: Watch) {}

  function(name: string, file: string, line = 0): ProfileFunction {
    const key = `${name}\0${file}\0${line}`;
    let fn = this.byKey.get(key);
    if (!fn) {
      fn = {
        name,
        file,
        line,
        own: 0,
        cumulative: 0,
        origin: originOf(name, file),
        calledByProject: false,
        sites: new Map(),
        watched: this.watch({ name, file, line }),
        depth: 0,
        lastStack: 0,
      };
      this.byKey.set(key, fn);
    }
    return fn;
  }

  site(fn: ProfileFunction, line: number): Site {
    let site = fn.sites.get(line);
    if (!site) {
      site = { fn, line, own: 0, cumulative: 0, lastStack: 0 };
      fn.sites.set(line, site);
    }
    return site;
  }

  protected withCost(): ProfileFunction[] {
    return [...this.byKey.values()].filter((fn) => fn.cumulative !== 0 || fn.own !== 0);
  }
}

export function addCallCost(caller: ProfileFunction, callee: ProfileFunction, cost: number): void {
  caller.callees ??= new Map();
  caller.callees.set(callee, (caller.callees.get(callee) ?? 0) + cost);
}

/** The caller's own code: the functions with source or, in a build without debug information, those of its binary. */
export function ownCode(functions: ProfileFunction[]): ProfileFunction[] {
  const choices = ['project', 'binary'].map((origin) => functions.filter((fn) => fn.origin === origin));
  return choices.find((choice) => choice.length > 0) ?? functions;
}

export function maxBy<T>(items: Iterable<T>, weigh: (item: T) => number): T | undefined {
  let best: T | undefined;
  for (const item of items) if (best === undefined || weigh(item) > weigh(best)) best = item;
  return best;
}

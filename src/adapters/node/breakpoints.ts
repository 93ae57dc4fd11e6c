import { realPath } from '../../os/files.ts';
import type { Binding, FunctionSite, LineSite } from '../control.ts';
import type { Cdp } from './cdp.ts';
import { type Location, locationKey, type Paused } from './cdp-types.ts';
import { LoadGate } from './load-gate.ts';
import { isDependency, type Script, type Scripts } from './scripts.ts';
import { onlyReads } from './syntax.ts';

/** A file's URL, which V8 binds by itself as the file loads, or a place in a loaded script. */
type Spot = { urlRegex: string; lineNumber: number } | { location: Location };

export interface Breakpoint {
  binding: Binding & { id: number };
  condition?: string;
  at: { file: string; line: number } | { name: string };
  /** By key. */
  spots: Map<string, Spot>;
  /** Ids of the scripts that have been searched for it. */
  searched: Set<string>;
}

/** V8 allows one breakpoint at a spot, so those of ours that meet there share it. */
interface Placement {
  v8Id?: string;
  owners: Breakpoint[];
  /** What V8 checks by itself, without a pause. */
  condition?: string;
  locations: Location[];
}

export interface BreakpointHit {
  id: number;
  /** A condition that V8 has not checked. */
  unchecked?: string;
}

const FUNCTIONS = '';

/** Keeps V8's breakpoints in step with the wanted ones as scripts load. */
export class Breakpoints {
  readonly gate: LoadGate;
  /** By file, and under FUNCTIONS. */
  private readonly wanted = new Map<string, Breakpoint[]>();
  private readonly placements = new Map<string, Placement>();
  private lastId = 0;
  private work: Promise<unknown> = Promise.resolve();
  private queued?: Promise<void>;

  constructor(
    private readonly cdp: Cdp,
    private readonly scripts: Scripts,
    private readonly changed: (binding: Binding) => void,
  ) {
    this.gate = new LoadGate(cdp);
    scripts.onLoad = ({ file }) => {
      if (file && this.wanted.size > 0) this.sync().catch(() => {});
    };
    cdp.on('Debugger.breakpointResolved', ({ breakpointId, location }) => {
      const placement = [...this.placements.values()].find(({ v8Id }) => v8Id === breakpointId);
      placement?.locations.push(location);
      // The script may be compiled from the file of its own name, which is known only after a sync.
      if (placement) this.sync().catch(() => {});
    });
  }

  setLines(path: string, sites: LineSite[]): Promise<Binding[]> {
    // Node loads a module under the name that its symbolic links lead to.
    const file = realPath(path);
    return this.replace(
      file,
      sites.map(({ line, condition }) => ({ at: { file, line }, condition })),
    );
  }

  setFunctions(sites: FunctionSite[]): Promise<Binding[]> {
    return this.replace(
      FUNCTIONS,
      sites.map(({ name, condition }) => ({ at: { name }, condition })),
    );
  }

  /** With `arrived`, also those at the pause's own location that were placed too late for V8 to see them. */
  hits({ hitBreakpoints = [], callFrames: [top] }: Paused, arrived: boolean): BreakpointHit[] {
    const here = arrived && top ? locationKey(top.location) : undefined;
    return [...this.placements.values()].flatMap(({ v8Id, owners, condition, locations }) => {
      const reported = v8Id !== undefined && hitBreakpoints.includes(v8Id);
      if (!reported && !locations.some((location) => locationKey(location) === here)) return [];
      return owners.map((owner) => ({
        id: owner.binding.id,
        unchecked: reported && condition ? undefined : owner.condition,
      }));
    });
  }

  /** Resolves once every script that has loaded so far has its breakpoints. */
  sync(): Promise<void> {
    this.queued ??= this.work.then(() => {
      this.queued = undefined;
      return this.reconcile();
    });
    this.work = this.queued.catch(() => {});
    return this.queued;
  }

  private async replace(key: string, sites: Pick<Breakpoint, 'at' | 'condition'>[]): Promise<Binding[]> {
    const breakpoints = sites.map(
      (site): Breakpoint => ({
        ...site,
        binding: { id: ++this.lastId, state: 'pending' },
        spots: new Map(),
        searched: new Set(),
      }),
    );
    if (breakpoints.length > 0) this.wanted.set(key, breakpoints);
    else this.wanted.delete(key);
    await this.sync();
    return breakpoints.map(({ binding }) => binding);
  }

  private async reconcile(): Promise<void> {
    const breakpoints = [...this.wanted.values()].flat();
    const scripts = this.scripts.all().filter(({ file }) => file);
    await this.gate.set({
      files: [...this.wanted.keys()].filter((key) => key !== FUNCTIONS),
      functions: breakpoints.flatMap(({ at }) => ('name' in at ? [at.name] : [])),
    });
    const desired = new Map<string, { spot: Spot; owners: Breakpoint[] }>();
    for (const breakpoint of breakpoints) {
      await this.search(breakpoint, scripts);
      for (const [key, spot] of breakpoint.spots) {
        desired.set(key, { spot, owners: [...(desired.get(key)?.owners ?? []), breakpoint] });
      }
    }
    const stale = [...this.placements.keys()].filter((key) => !desired.has(key));
    for (const key of stale) this.lift(key);
    await Promise.all([...desired].map(([key, { spot, owners }]) => this.place(key, spot, owners)));
    for (const breakpoint of breakpoints) this.report(breakpoint, scripts);
  }

  private async search({ at, spots, searched }: Breakpoint, scripts: Script[]): Promise<void> {
    const add = (location: Location): unknown => spots.set(locationKey(location), { location });
    if ('file' in at && searched.size === 0) {
      spots.set(`${at.file}:${at.line}`, { urlRegex: this.urlPattern(at.file), lineNumber: at.line - 1 });
      searched.add(at.file);
    }
    const fresh = scripts.filter(({ id }) => !searched.has(id));
    for (const { id } of fresh) searched.add(id);
    if ('name' in at) {
      const found = await Promise.all(fresh.filter(({ isUsers }) => isUsers).map((it) => this.entriesOf(at.name, it)));
      for (const location of found.flat()) add(location);
      return;
    }
    for (const script of fresh) {
      if ((script.isUsers || isDependency(at.file)) && script.map?.covers(at.file)) {
        // Its lines are not the file's, whatever its URL says.
        if (script.file === at.file) spots.delete(`${at.file}:${at.line}`);
        const position = script.map.generated(at.file, at.line);
        if (position) add({ scriptId: script.id, ...position });
      }
    }
  }

  private async entriesOf(name: string, script: Script): Promise<Location[]> {
    const { functions } = await script.outline();
    const entries = functions
      .filter(({ names }) => names.some((it) => it === name || it.endsWith(`.${name}`)))
      .map(async ({ body }) => {
        const params = { start: { scriptId: script.id, ...body }, restrictToFunction: true };
        return (await this.cdp.send('Debugger.getPossibleBreakpoints', params)).locations.slice(0, 1);
      });
    return (await Promise.all(entries)).flat();
  }

  private async place(key: string, spot: Spot, owners: Breakpoint[]): Promise<void> {
    const condition = nativeCondition(owners);
    const existing = this.placements.get(key);
    if (existing && existing.condition === condition) {
      existing.owners = owners;
      return;
    }
    this.lift(key);
    const placement: Placement = { owners, condition, locations: [] };
    this.placements.set(key, placement);
    if ('urlRegex' in spot) {
      const { breakpointId, locations } = await this.cdp.send('Debugger.setBreakpointByUrl', { ...spot, condition });
      Object.assign(placement, { v8Id: breakpointId, locations });
      return;
    }
    // V8 refuses a spot with no code after it, which `report` then tells.
    const placed = await this.cdp.send('Debugger.setBreakpoint', { ...spot, condition }).catch(() => undefined);
    if (placed) Object.assign(placement, { v8Id: placed.breakpointId, locations: [placed.actualLocation] });
  }

  private lift(key: string): void {
    const breakpointId = this.placements.get(key)?.v8Id;
    this.placements.delete(key);
    if (breakpointId) this.cdp.tell('Debugger.removeBreakpoint', { breakpointId });
  }

  private report(breakpoint: Breakpoint, scripts: Script[]): void {
    const { at, spots, binding } = breakpoint;
    const [location] = [...spots.keys()].flatMap((key) => this.placements.get(key)?.locations ?? []);
    const script = location && this.scripts.get(location.scriptId);
    let next: Binding = { state: 'pending', message: 'name' in at ? 'no loaded file defines it' : 'not loaded yet' };
    if (script) next = { state: 'bound', ...script.place(location) };
    else if ('file' in at && scripts.some((it) => it.file === at.file || (it.isUsers && it.map?.covers(at.file)))) {
      next = { state: 'rejected', message: 'no code at or after this line' };
    }
    breakpoint.binding = { ...next, id: binding.id };
    if (next.state !== binding.state || next.line !== binding.line) this.changed(breakpoint.binding);
  }

  private urlPattern(file: string): string {
    // Node's loaders and versions differ in which characters they escape.
    const spellings = (character: string): string => {
      const escaped = Buffer.from(character).toString('hex').toUpperCase().replace(/../g, '%$&');
      return `(${character.replace(/[\\^$.*+?()[\]{}|]/, '\\$&')}|${escaped})`;
    };
    return `^(file://)?${this.scripts.paths.toRemote(file).replace(/[^\w/-]/gu, spellings)}([?#].*)?$`;
  }
}

/** V8 checks conditions with no guard against side effects, and takes one that throws for false. */
function nativeCondition([owner, ...others]: Breakpoint[]): string | undefined {
  if (!owner?.condition || others.length > 0 || !onlyReads(owner.condition)) return undefined;
  return `try { !!(${owner.condition}\n) } catch { true }`;
}

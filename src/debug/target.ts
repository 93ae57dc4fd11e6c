import type { Debuggee } from '../adapters/adapter.ts';
import type { Driver } from './driver.ts';
import { resolveFile, resolveLocation, type Site, type Surroundings } from './locations.ts';
import type { Probe, Probes } from './probes.ts';

/** One run of a program under its debugger. A restart makes a new one. */
export class Target {
  private readonly around: Surroundings;

  constructor(
    readonly debuggee: Debuggee,
    readonly probes: Probes,
    readonly driver: Driver,
    roots: Surroundings['roots'],
  ) {
    this.around = { roots, symbols: debuggee.inspector.symbols };
  }

  /** Needs the target halted. */
  resolve(location: string): Promise<Site[]> {
    return resolveLocation(location, this.around);
  }

  /** Needs the target halted. */
  resolveFile(name: string): Promise<string> {
    return resolveFile(name, this.around);
  }

  /** A probe for `run` or `resume` that stops there once. */
  async stopOnceAt(location: string, reason: 'until' | 'entry'): Promise<Probe> {
    return { sites: await this.resolve(location), onHit: async () => ({ reason }), onBrokenCondition: () => undefined };
  }
}

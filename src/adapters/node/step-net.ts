import type { Cdp } from './cdp.ts';
import { type CallFrame, locationKey, type Paused } from './cdp-types.ts';
import type { Scripts } from './scripts.ts';
import { isInFinally } from './syntax.ts';

const CATCH_POINTS = 12;

/**
 * V8 loses a step that leaves a function through a `finally` block, and the program runs away. While that could happen,
 * breakpoints on the caller's next statements catch it.
 */
export class StepNet {
  private readonly covered = new Set<string>();
  private readonly ids: string[] = [];

  constructor(
    private readonly cdp: Cdp,
    private readonly scripts: Scripts,
  ) {}

  async cover({ callFrames: [top, ...callers] }: Paused): Promise<void> {
    const start = callers.find(({ location }) => this.scripts.get(location.scriptId)?.file)?.location;
    if (!top || !start || this.covered.has(locationKey(start)) || !(await this.isAtRisk(top))) return;
    this.covered.add(locationKey(start));
    const { locations } = await this.cdp.send('Debugger.getPossibleBreakpoints', { start, restrictToFunction: true });
    const ahead = locations.filter((location) => locationKey(location) !== locationKey(start));
    const placing = ahead.slice(0, CATCH_POINTS).map(async (location) => {
      this.ids.push((await this.cdp.send('Debugger.setBreakpoint', { location })).breakpointId);
    });
    // V8 refuses a place that has a breakpoint already.
    await Promise.allSettled(placing);
  }

  clear(): void {
    this.covered.clear();
    for (const breakpointId of this.ids.splice(0)) this.cdp.tell('Debugger.removeBreakpoint', { breakpointId });
  }

  private async isAtRisk({ location }: CallFrame): Promise<boolean> {
    const script = this.scripts.get(location.scriptId);
    return !script?.file || isInFinally(await script.outline(), location);
  }
}

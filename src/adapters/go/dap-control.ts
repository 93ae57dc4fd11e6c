import type { DebugProtocol as P } from '@vscode/debugprotocol';
import { DapControl, type DapControlOptions } from '../../dap/control.ts';
import { within } from '../../os/within.ts';
import type { Binding, LineSite } from '../control.ts';
import { CRASH_BREAKPOINTS, MAIN_GOROUTINE } from './stops.ts';

const SETTLE_MS = 2000;

export const DELVE_DAP = {
  adapterId: 'go',
  // An empty list would turn these off.
  crashFilters: CRASH_BREAKPOINTS,
  exceptionKinds: { uncaught: [] },
  reportsBrokenConditions: true,
} satisfies Partial<DapControlOptions>;

/** Delve through DAP alone. */
export class DelveDapControl extends DapControl {
  private everHalted = !this.options.attached;
  private readonly files = new Set<string>();

  override setLineBreakpoints(file: string, sites: LineSite[]): Promise<Binding[]> {
    this.files.add(file);
    return super.setLineBreakpoints(file, sites);
  }

  /** An unfinished step's breakpoints would stay behind and kill an attached process. Only a pause makes DAP drop them. */
  override async close(kill: boolean): Promise<void> {
    const settle = async (): Promise<void> => {
      for (const file of this.files) await this.setLineBreakpoints(file, []);
      await this.client.request('continue', { threadId: MAIN_GOROUTINE }).catch(() => {});
      const paused = new Promise((resolve) => this.client.on('stopped', resolve));
      await Promise.all([this.pause(MAIN_GOROUTINE), paused]);
    };
    if (!kill) await within(SETTLE_MS, settle()).catch(() => {});
    await super.close(kill);
  }

  /**
   * After attaching to a dynamically linked program, Delve 1.27 takes every pause as a wish to cancel downloads, until
   * the target has once halted. Setting no breakpoints in no file halts it and lets it go again.
   */
  override async pause(threadId?: number): Promise<void> {
    if (!this.everHalted) await this.client.request('setBreakpoints', { source: { path: '?' }, breakpoints: [] });
    this.everHalted = true;
    await super.pause(threadId);
  }

  protected override toBinding(breakpoint: P.Breakpoint): Binding {
    // Delve gives an id to one that waits for a plugin, and none to one that it refuses.
    return {
      ...super.toBinding(breakpoint),
      state: breakpoint.verified ? 'bound' : breakpoint.id ? 'pending' : 'rejected',
    };
  }
}

import { basename } from 'node:path';
import type { Debuggee } from '../adapters/adapter.ts';
import type { RawStop } from '../adapters/control.ts';
import type { Frame, Inspector } from '../adapters/inspector.ts';
import { DebugError, toDebugError } from '../errors.ts';
import type { Redactor } from '../safety/redactor.ts';
import { parseHitCondition } from './hit-condition.ts';
import type { Site } from './locations.ts';
import { fillLogMessage, parseLogMessage } from './log-message.ts';
import type { Probe, Verdict } from './probes.ts';
import type { Target } from './target.ts';

/** One of `location`, `watch` and `exception` is set. */
export interface BreakpointRequest {
  location?: string;
  watch?: string;
  exception?: string;
  condition?: string;
  hit_condition?: string;
  log_message?: string;
}

export interface BreakpointInfo extends BreakpointRequest {
  id: number;
  /** `pending` waits for the program or its module to load; `unbound` has a `problem`. */
  state: 'bound' | 'pending' | 'unbound';
  sites: Site[];
  hits: number;
  problem?: string;
}

interface Breakpoint {
  id: number;
  request: BreakpointRequest;
  hits: number;
  act(frame: Frame, inspector: Inspector): Promise<Verdict | undefined>;
  probe?: Probe;
  watch?: { id: number; last: string };
  problem?: string;
}

export interface BreakpointHost {
  target(): Target | undefined;
  redactor(): Redactor;
  output(text: string): void;
  notice(message: string): void;
}

const MAX_BREAKPOINTS = 500;

/** The breakpoints that the user asked for. They outlive a run, and are looked up afresh in the next. */
export class Breakpoints {
  private all: Breakpoint[] = [];
  private lastId = 0;

  constructor(private readonly host: BreakpointHost) {}

  /** Needs the target halted, if there is one. `frame` is the scope of a watch. Asking twice gives one breakpoint. */
  async add(request: BreakpointRequest, frame?: Frame): Promise<BreakpointInfo> {
    if (this.all.length >= MAX_BREAKPOINTS) {
      throw new DebugError(
        'limit_exceeded',
        `a session holds at most ${MAX_BREAKPOINTS} breakpoints`,
        'Remove some first.',
      );
    }
    const breakpoint = this.create(request);
    const target = this.host.target();
    if (target) await this.plant(breakpoint, target, frame);
    const twin = this.all.find((other) => identityOf(other) === identityOf(breakpoint));
    if (twin) {
      if (breakpoint.probe) await target?.probes.remove(breakpoint.probe);
      return this.describe(twin);
    }
    breakpoint.id = ++this.lastId;
    this.all.push(breakpoint);
    return this.describe(breakpoint);
  }

  async remove(ids: number[]): Promise<void> {
    const removed = this.all.filter(({ id }) => ids.includes(id));
    this.all = this.all.filter(({ id }) => !ids.includes(id));
    const target = this.host.target();
    for (const { probe, watch, request } of removed) {
      if (probe) await target?.probes.remove(probe);
      if (watch) await target?.debuggee.control.unwatch?.(watch.id);
      if (request.exception) await target?.debuggee.control.setExceptionKinds(this.exceptionKinds());
    }
  }

  get count(): number {
    return this.all.length;
  }

  list(): BreakpointInfo[] {
    return this.all.map((breakpoint) => this.describe(breakpoint));
  }

  requests(): BreakpointRequest[] {
    return this.all.filter(({ request }) => !request.watch).map(({ request }) => request);
  }

  /** Plants them all in a new run. One that no longer binds is kept, with its problem. */
  async plantAll(target: Target): Promise<void> {
    for (const { id, request } of this.all)
      if (request.watch) this.host.notice(`watchpoint ${id} ended with the run that it watched`);
    this.all = this.all.filter(({ request }) => !request.watch);
    for (const breakpoint of this.all) {
      Object.assign(breakpoint, { hits: 0, probe: undefined, problem: undefined });
      await this.plant(breakpoint, target).catch((error: unknown) => {
        breakpoint.problem = toDebugError(error).message;
        this.host.notice(`breakpoint ${breakpoint.id} is unbound: ${breakpoint.problem}`);
      });
    }
  }

  async judgeWatches(
    raw: RawStop,
    readTop: () => Promise<Frame | undefined>,
    { control, inspector }: Debuggee,
  ): Promise<Verdict[]> {
    const verdicts: Verdict[] = [];
    for (const breakpoint of this.all) {
      const { id, watch, request } = breakpoint;
      const top = watch && (await readTop());
      if (!watch || !top) continue;
      if (raw.expiredWatches?.includes(watch.id)) {
        this.all = this.all.filter((other) => other !== breakpoint);
        this.host.notice(`${request.watch} went out of scope, so breakpoint ${id} is removed`);
      } else {
        // The value decides, not the debugger's word: a write from under a breakpoint raises no hit of its own.
        const [was, now] = [watch.last, await control.watchedValue?.(watch.id)];
        if (now === undefined || now === was) continue;
        watch.last = now;
        const shown = (value: string): string => this.host.redactor().value(request.watch as string, value);
        // A condition that cannot be read where the write happened must not hide the write.
        if (request.condition && !(await inspector.test(top, request.condition).catch(() => true))) continue;
        const verdict = await breakpoint.act(top, inspector);
        if (verdict)
          verdicts.push({
            ...verdict,
            reason: 'watch',
            message: `${request.watch} = ${shown(now)} (was ${shown(was)})`,
          });
      }
    }
    return verdicts;
  }

  private create(request: BreakpointRequest): Breakpoint {
    const wanted = request.hit_condition ? parseHitCondition(request.hit_condition) : () => true;
    const template = request.log_message ? parseLogMessage(request.log_message) : undefined;
    const breakpoint: Breakpoint = {
      id: 0,
      request,
      hits: 0,
      act: async (frame, inspector) => {
        if (!wanted(++breakpoint.hits)) return undefined;
        if (!template) return { reason: 'breakpoint', breakpointId: breakpoint.id };
        const text = await fillLogMessage(template, frame, inspector, this.host.redactor());
        this.host.output(`[${basename(frame.file ?? frame.name)}:${frame.line}] ${text}\n`);
        return undefined;
      },
    };
    return breakpoint;
  }

  private async plant(breakpoint: Breakpoint, target: Target, frame?: Frame): Promise<void> {
    const { location, watch, exception, condition } = breakpoint.request;
    const { control } = target.debuggee;
    if (exception) return control.setExceptionKinds([...this.exceptionKinds(), exception]);
    if (watch && frame) {
      if (!control.watch)
        throw new DebugError(
          'unsupported',
          'this debugger has no watchpoints',
          'Use observe on the lines that assign it.',
        );
      const id = await control.watch(frame, watch);
      breakpoint.watch = { id, last: (await control.watchedValue?.(id)) ?? '' };
      return;
    }
    const probe: Probe = {
      sites: await target.resolve(location as string),
      condition,
      onHit: breakpoint.act,
      onBrokenCondition: (cause) => ({
        reason: 'breakpoint',
        breakpointId: breakpoint.id,
        message: `its condition failed: ${cause}`,
      }),
    };
    await target.probes.add(probe);
    breakpoint.probe = probe;
  }

  private exceptionKinds(): string[] {
    return this.all.flatMap(({ request, problem }) => (problem ? [] : (request.exception ?? [])));
  }

  private describe({ id, request, hits, probe, problem }: Breakpoint): BreakpointInfo {
    const probes = this.host.target()?.probes;
    const placed = (probe?.sites ?? [])
      .map((site) => ({ site, binding: probes?.bindingOf(site) }))
      .filter(({ binding }) => binding?.state !== 'rejected');
    const sites = placed.map(({ site, binding }) =>
      site.file && binding?.line ? { ...site, line: binding.line } : site,
    );
    const bound =
      hits > 0 || (probes && (!request.location || placed.some(({ binding }) => binding?.state === 'bound')));
    return { id, ...request, state: problem ? 'unbound' : bound ? 'bound' : 'pending', sites, hits, problem };
  }
}

function identityOf({ request, probe, watch }: Breakpoint): string {
  const { location, exception, condition, hit_condition, log_message } = request;
  const place = probe?.sites.map((site) => (site.file ? `${site.file}:${site.line}` : site.function)) ?? location;
  return JSON.stringify([place, watch?.id, exception, condition, hit_condition, log_message]);
}

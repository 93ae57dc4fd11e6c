import { basename } from 'node:path';
import type { Debuggee } from '../adapters/adapter.ts';
import type { Binding, Hit } from '../adapters/control.ts';
import type { Frame, Inspector } from '../adapters/inspector.ts';
import { DebugError, messageOf } from '../errors.ts';
import { realPath } from '../os/files.ts';
import { Serial } from '../os/serial.ts';
import { invalidLocation, type Site } from './locations.ts';
import { isBlankOrComment, sourceLines } from './source.ts';

/** A reason to stop for the caller. */
export interface Verdict {
  reason: string;
  breakpointId?: number;
  message?: string;
}

/** Anything that wants to know when a line is reached: a breakpoint, a log message, `until`, an observation point. */
export interface Probe {
  sites: Site[];
  condition?: string;
  /** Runs with the target halted. Returning nothing lets it go on. */
  onHit(frame: Frame, inspector: Inspector): Promise<Verdict | undefined>;
  /** The condition could not be evaluated. Returning nothing lets the target go on. */
  onBrokenCondition(cause: string): Verdict | undefined;
}

export interface Judgement {
  /** Empty when the target should go on. */
  verdicts: (Verdict & { threadId: number })[];
  /** A hit was at none of our sites: a breakpoint in the program's code, or another client's. */
  foreign: boolean;
}

interface Planted {
  site: Site;
  binding: Binding;
}

const FUNCTIONS = '';
const MAX_RETIRED = 1000;
const NEAREST_LINES = 40;

/** Lets any number of probes share the single breakpoint that a debugger allows on a line. One for each run of a target. */
export class Probes {
  private readonly armed = new Set<Probe>();
  /** By file, or FUNCTIONS. */
  private readonly planted = new Map<string, Planted[]>();
  /** A hit can be on its way while its breakpoint is removed or given a new id. It must not be taken for a foreign one. */
  private retired: Planted[] = [];
  private readonly changes = new Serial();

  constructor(private readonly debuggee: Debuggee) {}

  /** Plants the probe, or throws `invalid_location` and leaves things as they were. */
  async add(probe: Probe): Promise<void> {
    for (const { file, line } of probe.sites)
      if (file && line < 1) throw invalidLocation(`there is no line ${line}`, 'Lines start at 1.');
    try {
      await this.arm(probe);
      const faults = await Promise.all(probe.sites.map((site) => this.faultOf(site, probe.condition)));
      if (faults.every(Boolean)) throw faults[0];
    } catch (error) {
      await this.remove(probe).catch(() => {});
      throw error;
    }
  }

  /** Plants a probe whose sites are known to be good. Works while the target runs, unless `needsHaltForBreakpoints`. */
  arm(probe: Probe): Promise<void> {
    this.armed.add(probe);
    return this.sync(probe);
  }

  async remove(probe: Probe): Promise<void> {
    if (this.armed.delete(probe)) await this.sync(probe);
  }

  bindingOf(site: Site): Binding | undefined {
    return this.planted.get(site.file ?? FUNCTIONS)?.find((planted) => sameSite(planted.site, site))?.binding;
  }

  /** Gives every probe at the stop its turn. `topFrame` is read only when there is one. */
  async judge(hits: Hit[], topFrame: (threadId: number) => Promise<Frame | undefined>): Promise<Judgement> {
    const judgement: Judgement = { verdicts: [], foreign: false };
    // A stop can overtake the answer that says which id its breakpoint has.
    if (hits.length > 0) await this.changes.run(async () => {});
    for (const hit of hits) {
      const frame = await topFrame(hit.threadId);
      if (!frame) continue;
      const isHit = (planted: Planted): boolean => isAt(planted, hit, frame);
      const current = [...this.planted.values()].flat().filter(isHit);
      const here = current.length > 0 ? current : this.retired.filter(isHit).slice(-1);
      if (here.length === 0) judgement.foreign = true;
      for (const probe of [...this.armed].filter(({ sites }) =>
        sites.some((site) => here.some((planted) => sameSite(planted.site, site))),
      )) {
        const verdict = await this.consult(probe, frame);
        if (verdict) judgement.verdicts.push({ ...verdict, threadId: hit.threadId });
      }
    }
    return judgement;
  }

  private async consult(probe: Probe, frame: Frame): Promise<Verdict | undefined> {
    const { inspector } = this.debuggee;
    try {
      // Checked here even when the debugger has the condition too: it also stops when the condition is broken.
      if (probe.condition && !(await inspector.test(frame, probe.condition))) return undefined;
    } catch (error) {
      if (error instanceof DebugError && error.code === 'evaluation_failed')
        return probe.onBrokenCondition(messageOf(error));
      throw error;
    }
    return probe.onHit(frame, inspector);
  }

  private sync({ sites }: Probe): Promise<void> {
    return this.changes.run(async () => {
      for (const file of new Set(sites.map((site) => site.file ?? FUNCTIONS))) await this.send(file);
    });
  }

  private async send(file: string): Promise<void> {
    const { control } = this.debuggee;
    const wanted = new Map<string | number, { site: Site; condition?: string }>();
    for (const probe of this.armed) {
      for (const site of probe.sites.filter((site) => (site.file ?? FUNCTIONS) === file)) {
        const key = site.line ?? site.function;
        // The debugger tests a condition much faster than we can, but only one, and it must not hide a broken one.
        const delegated = !wanted.has(key) && control.reportsBrokenConditions;
        wanted.set(key, { site, condition: delegated ? probe.condition : undefined });
      }
    }
    const entries = [...wanted.values()];
    const bindings =
      file === FUNCTIONS
        ? await control.setFunctionBreakpoints(
            entries.map(({ site, condition }) => ({ name: site.function as string, condition })),
          )
        : await control.setLineBreakpoints(
            file,
            entries.map(({ site, condition }) => ({ line: site.line as number, condition })),
          );
    this.retired = [...this.retired, ...(this.planted.get(file) ?? [])].slice(-MAX_RETIRED);
    this.planted.set(
      file,
      entries.map(({ site }, index) => ({ site, binding: bindings[index] ?? { state: 'pending' } })),
    );
  }

  private async faultOf(site: Site, condition?: string): Promise<DebugError | undefined> {
    const binding = this.bindingOf(site);
    if (!site.file) {
      return binding?.state === 'rejected'
        ? invalidLocation(binding.message ?? `no function ${site.function}`, 'Check the name, or use file:line.')
        : undefined;
    }
    const { file, line } = site;
    const lines = sourceLines(file);
    const text = lines?.[line - 1];
    // Some adapters quietly move a breakpoint off a blank line, even backwards or into another function.
    const slipped =
      lines && (text === undefined || isBlankOrComment(text)) && (binding?.state !== 'bound' || binding.line !== line);
    if (binding?.state !== 'rejected' && !slipped) return undefined;
    const nearest = await this.nearestCode(file, Math.min(line, lines?.length ?? line), lines);
    const where = `${basename(file)}:${line}`;
    if (nearest === line) {
      return condition
        ? new DebugError('evaluation_failed', `condition ${condition}: ${binding?.message}`, 'Correct the condition.')
        : invalidLocation(`cannot stop at ${where}: ${binding?.message}`, 'Try a line near it.');
    }
    return invalidLocation(
      lines && text === undefined
        ? `${where} is past the end of the file (${lines.length} lines)`
        : `${where} has no code`,
      nearest
        ? `The nearest line with code is ${nearest}.`
        : 'Nothing near it is in the program: an unused function is left out of a binary.',
    );
  }

  private async nearestCode(file: string, line: number, lines: string[] = []): Promise<number | undefined> {
    const nearby = Array.from({ length: NEAREST_LINES * 2 }, (_, n) => line + (n % 2 ? (n + 1) / 2 : -n / 2)).filter(
      (near) => near > 0,
    );
    const withCode = await this.debuggee.inspector.symbols?.linesWithCode?.(file, nearby);
    return nearby.find((near) => (withCode ? withCode.includes(near) : !isBlankOrComment(lines[near - 1] ?? '')));
  }
}

function sameSite(a: Site, b: Site): boolean {
  return a.file === b.file && (a.file ? a.line === b.line : a.function === b.function);
}

function isAt({ site, binding }: Planted, hit: Hit, frame: Frame): boolean {
  if (hit.ids?.length) return binding.id !== undefined && hit.ids.includes(binding.id);
  if (!site.file) return frame.name === site.function || site.function?.endsWith(`.${frame.name}`) === true;
  return (
    frame.line === (binding.line ?? site.line) &&
    !!frame.file &&
    (frame.file === site.file || realPath(frame.file) === realPath(site.file))
  );
}

import { clip } from '../adapters/values.ts';
import type { Session } from '../debug/session.ts';
import { DebugError, toDebugError } from '../errors.ts';
import type { Call } from '../hub/call.ts';
import { isUnreadable } from '../observe/reading.ts';
import type { Comparison, NamedValue } from './comparison.ts';
import { aroundDifference, Differ, type Difference } from './differences.ts';
import { Hit } from './hit.ts';
import type { CompareRequest, Side } from './sides.ts';

const DEFAULT_TIMEOUT_MS = 50_000;
const MAX_HITS = 10_000;
const VALUES_SHOWN = 12;
const NAMES_SHOWN = 8;
const VALUE_CHARS = 80;

export type Pair<T> = [T, T];
type Findings = Omit<Comparison, 'a' | 'b' | 'commit_b'>;

async function resume(session: Session): Promise<void> {
  const { target, pause } = session;
  if (target && pause) await session.moving(target.driver.resume(pause.stop.threadId));
}

/** Moves two sessions from hit to hit together, for as long as they agree. */
export class Lockstep {
  private agreed = 0;
  private lastAgreed: Hit | undefined;
  private readonly partial = new Set<string>();
  private readonly unmatched = new Set<string>();
  private readonly threads = new Set<number>();
  private readonly expressions: string[] | undefined;
  private readonly everRead = new Set<string>();

  constructor(
    private readonly sessions: Pair<Session>,
    private readonly request: CompareRequest,
    private readonly call: Call,
    private readonly sideB: Side,
  ) {
    this.expressions = request.expressions?.length ? request.expressions : undefined;
  }

  async run(): Promise<Findings> {
    const { sessions, call } = this;
    for (;;) {
      if (!(await this.settle())) return this.findings('timeout');
      const pauses = sessions.flatMap(({ pause }) => (pause?.stop.breakpointIds.includes(1) ? [pause] : []));
      if (pauses.length < 2) return this.findings(pauses.length === 0 ? 'same' : 'ended_first');
      const hits = (await Promise.all(pauses.map((pause) => Hit.read(pause, this.expressions)))) as Pair<Hit>;
      this.threads.add(hits[0].frame.threadId);
      const differences = await this.differences(hits);
      this.refuseIfTakenOver(pauses);
      if (differences.length > 0) return this.differing(hits[0], differences);
      this.lastAgreed = hits[0];
      for (const variable of hits[0].variables) if (!isUnreadable(variable)) this.everRead.add(variable.name);
      if (++this.agreed === MAX_HITS) return this.findings('hit_limit');
      if (call.timeLeft(DEFAULT_TIMEOUT_MS) === 0) return this.findings('timeout');
      if (this.agreed % 100 === 0) call.progress(`${this.agreed} hits agree`);
      await Promise.all(sessions.map(resume));
    }
  }

  /** Waits until neither is building or running. False if the time runs out first. */
  private async settle(): Promise<boolean> {
    const { sessions, call } = this;
    const isBusy = ({ state }: Session): boolean => state === 'starting' || state === 'running';
    for (const [side, session] of sessions.entries()) {
      await call.waitUntil(session, () => !isBusy(session), DEFAULT_TIMEOUT_MS);
      call.signal.throwIfAborted();
      if (!session.facts.error) continue;
      const { code, cause, next } = toDebugError(session.facts.error).failure;
      throw new DebugError(code, `run ${'AB'[side]}: ${cause}`, next);
    }
    return !sessions.some(isBusy);
  }

  private refuseIfTakenOver(pauses: unknown[]): void {
    if (this.sessions.every(({ pause, facts }, side) => pause === pauses[side] && !facts.heldBy)) return;
    throw new DebugError(
      'wrong_state',
      'someone else moved or took hold of a run during the comparison',
      'Call compare_runs again.',
    );
  }

  private async differences([a, b]: Pair<Hit>): Promise<Difference[]> {
    const { checkout } = this.sideB;
    const differ = new Differ(
      async (path) => {
        const [left, right] = await Promise.all([a.expand(path), b.expand(path)]);
        return left && right && [left, right];
      },
      checkout && ((text) => text.replaceAll(checkout.root, checkout.original)),
    );
    const otherCode = this.request.program_b !== undefined || !!checkout;
    for (const name of new Set([...a.variables, ...b.variables].map((variable) => variable.name))) {
      const [left, right] = [a.named(name), b.named(name)];
      if (otherCode && !(left && right)) this.unmatched.add(name);
      else await differ.compare(name, left, right);
    }
    for (const path of differ.partial) if (this.partial.size < NAMES_SHOWN) this.partial.add(path);
    return differ.found;
  }

  private differing(hit: Hit, differences: Difference[]): Findings {
    const { redactor } = this.call.hub;
    const within = (root: string, path: string): boolean =>
      [root, `(${root})`, `(*${root})`].some((start) => path.startsWith(start) && !/\w/.test(path[start.length] ?? ''));
    const differs = (root: string): boolean => differences.some(({ name }) => within(root, name));
    return {
      ...this.findings('differ'),
      // Masked first: the part that is shown may not hold the name that gives a secret away.
      differences: differences.map(({ name, a, b }) =>
        aroundDifference({ name, a: redactor.value(name, a), b: redactor.value(name, b) }),
      ),
      same: shown(hit, (name) => !differs(name) && !this.unmatched.has(name)),
    };
  }

  private findings(outcome: Comparison['outcome']): Findings {
    const { lastAgreed, partial, unmatched } = this;
    // Two runs agree on an expression that neither can read, and that proves nothing.
    const unreadable = outcome !== 'differ' && lastAgreed?.variables.find(({ name }) => !this.everRead.has(name));
    if (unreadable) {
      throw new DebugError(
        'evaluation_failed',
        `${unreadable.name} could be read at no hit: ${unreadable.value}`,
        'Correct it, or leave out expressions to compare all locals.',
      );
    }
    return {
      outcome,
      agreed: this.agreed,
      last_agreed: lastAgreed && shown(lastAgreed, (name) => !unmatched.has(name)),
      partly_compared: partial.size > 0 ? [...partial] : undefined,
      not_compared: unmatched.size > 0 ? [...unmatched].slice(0, NAMES_SHOWN) : undefined,
      concurrent: this.threads.size > 1 || undefined,
    };
  }
}

function shown({ variables }: Hit, wanted: (name: string) => boolean): NamedValue[] {
  return variables
    .filter(({ name }) => wanted(name))
    .slice(0, VALUES_SHOWN)
    .map(({ name, value }) => ({ name, value: clip(value, VALUE_CHARS) }));
}

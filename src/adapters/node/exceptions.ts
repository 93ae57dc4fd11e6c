import type { Cdp } from './cdp.ts';
import { asArgument, type Paused, type Remote } from './cdp-types.ts';
import { frameAt, framesOf, type NodeFrame } from './frames.ts';
import type { Scripts } from './scripts.ts';

/** How many handled exceptions are looked at, at a pause each, before V8's own prediction is trusted. */
const WATCHED_THROWS = 200;
/** A storm of handled rejections would slow the program to a crawl, so after this many in a second, none pause it. */
const STORM_THROWS = 50;
const STORM_REST_MS = 2000;
const KEPT_THROWS = 32;
const KEPT_FRAMES = 16;
const STACK_LINE = /^\s+at (?:(.*?) \()?(?:async )?(.+?):(\d+):(\d+)\)?$/;

export interface Thrown {
  title: string;
  error: Remote;
  frames: NodeFrame[];
}

/** A throw that may yet turn out to be fatal. */
interface KeptThrow {
  group: string;
  /** An array in the target: the error, then each frame's `this` and scopes. */
  objects: Remote;
  frames: NodeFrame[];
  /** The program has already been stopped for it. */
  shown: boolean;
  isError: boolean;
}

/**
 * Decides which exceptions stop the program. V8 guesses at the throw whether one will be handled, and is wrong both
 * ways: it blames a rejection whose handler is attached a moment later, and excuses whatever an ES module throws as it
 * loads. So a doubtful throw is only recorded, and is shown if Node's own fatal-error handler is given that error.
 */
export class Exceptions {
  private readonly kept: KeptThrow[] = [];
  private throws = 0;
  private second = { began: 0, throws: 0 };
  private resting = false;
  private fatalId?: string;
  private stopOnCaught = false;

  constructor(
    private readonly cdp: Cdp,
    private readonly scripts: Scripts,
    /** Someone else's process is not slowed for the sake of its modules' loading. */
    private watching: boolean,
  ) {}

  async arm(): Promise<void> {
    const { objectId } = await this.cdp.global('process._fatalException');
    if (objectId) {
      this.fatalId = (await this.cdp.send('Debugger.setBreakpointOnFunctionCall', { objectId })).breakpointId;
    }
    await this.configure(this.stopOnCaught);
  }

  async configure(stopOnCaught: boolean): Promise<void> {
    this.stopOnCaught = stopOnCaught;
    const state = stopOnCaught || this.watching ? 'all' : this.resting ? 'none' : 'uncaught';
    await this.cdp.send('Debugger.setPauseOnExceptions', { state });
  }

  caused({ reason, hitBreakpoints = [] }: Paused): boolean {
    return ['exception', 'promiseRejection'].includes(reason) || hitBreakpoints.some((id) => id === this.fatalId);
  }

  /** Undefined if the program should run on. */
  async judge(pause: Paused): Promise<Thrown | undefined> {
    const { reason, data: error } = pause;
    if (!error) return this.judgeFatal(pause);
    await this.count();
    const frames = framesOf(pause, this.scripts);
    if (!frames.some(({ user, state }) => user && state)) return undefined;
    const uncaught = reason === 'exception' && error.uncaught === true;
    await this.keep(error, frames, uncaught);
    if (!uncaught && !this.stopOnCaught) return undefined;
    return { title: uncaught ? 'uncaught exception' : 'exception', error, frames };
  }

  private async count(): Promise<void> {
    if (Date.now() - this.second.began > 1000) this.second = { began: Date.now(), throws: 0 };
    this.throws++;
    if (this.watching) {
      if (this.throws < WATCHED_THROWS) return;
      this.watching = false;
    } else {
      if (++this.second.throws < STORM_THROWS || this.resting) return;
      this.resting = true;
      setTimeout(() => {
        this.resting = false;
        this.configure(this.stopOnCaught).catch(() => {});
      }, STORM_REST_MS).unref();
    }
    await this.configure(this.stopOnCaught);
  }

  private async keep(error: Remote, all: NodeFrame[], shown: boolean): Promise<void> {
    const keeps = all.filter(({ user, state }) => user && state).slice(0, KEPT_FRAMES);
    const frames = all.map((frame) => ({
      ...frame,
      callFrameId: undefined,
      state: keeps.includes(frame) ? frame.state : undefined,
    }));
    const parts = keeps.flatMap(({ state }) =>
      state ? [state.self, ...state.scopes.map(({ object }) => object)] : [],
    );
    const anchor = parts.find(({ objectId }) => objectId);
    if (!anchor) return;
    const group = `thrown-${this.throws}`;
    const options = { arguments: [error, ...parts].map(asArgument), objectGroup: group };
    const objects = await this.cdp.call(anchor, 'function (...objects) { return objects }', options);
    this.kept.push({ group, objects, frames, shown, isError: error.subtype === 'error' });
    const dropped = this.kept.length > KEPT_THROWS ? this.kept.shift() : undefined;
    if (dropped) this.cdp.tell('Runtime.releaseObjectGroup', { objectGroup: dropped.group });
  }

  private async judgeFatal(pause: Paused): Promise<Thrown | undefined> {
    const scope = pause.callFrames[0]?.scopeChain[0]?.object;
    if (!scope) return undefined;
    // The handler's parameters are the error and whether it came from a promise.
    const [error, fromPromise] = await this.cdp.items(scope);
    if (!error) return undefined;
    const kept = await this.recall(error);
    if (kept?.shown) return undefined;
    const title = fromPromise?.value === true && !isLoading(pause) ? 'unhandled rejection' : 'uncaught exception';
    if (kept) return { title, ...(await this.revive(kept)) };
    const frames = [await this.framesOfStack(error), framesOf(pause, this.scripts)].find((stack) =>
      stack.some(({ user }) => user),
    );
    // With no frame of the user's, such as for a syntax error, Node's own report says more.
    return frames && { title, error, frames };
  }

  private async recall(error: Remote): Promise<KeptThrow | undefined> {
    // Node wraps a rejection's reason when that is not an Error.
    if (error.className === 'UnhandledPromiseRejection') return this.kept.findLast(({ isError }) => !isError);
    const [first] = this.kept;
    if (!first) return undefined;
    const search = 'function (error, ...kept) { return kept.map((objects) => objects[0]).lastIndexOf(error) }';
    const options = { arguments: [error, ...this.kept.map(({ objects }) => objects)].map(asArgument) };
    return this.kept[(await this.cdp.call(first.objects, search, options)).value as number];
  }

  private async revive({ objects, frames }: KeptThrow): Promise<Omit<Thrown, 'title'>> {
    const items = await this.cdp.items(objects);
    const take = (): Remote => items.shift() ?? { type: 'undefined' };
    return {
      error: take(),
      frames: frames.map(({ state, ...frame }) => ({
        ...frame,
        state: state && { self: take(), scopes: state.scopes.map((scope) => ({ ...scope, object: take() })) },
      })),
    };
  }

  /** Places without variables, from the text of `error.stack`. */
  private async framesOfStack({ description = '' }: Remote): Promise<NodeFrame[]> {
    const alreadyMapped = (await this.cdp.global('process.sourceMapsEnabled')).value === true;
    return description.split('\n').flatMap((text) => {
      const [, name = '', url, line, column] = STACK_LINE.exec(text) ?? [];
      if (!url) return [];
      const file = this.scripts.localPath(url);
      const script = file && !alreadyMapped ? this.scripts.all().find((it) => it.file === file) : undefined;
      const place = script?.place({ lineNumber: Number(line) - 1, columnNumber: Number(column) - 1 });
      return [frameAt(name, place ?? { file, url, line: Number(line) })];
    });
  }
}

/** Node reports what the main ES module throws as the rejection of a promise of its own. */
function isLoading({ callFrames }: Paused): boolean {
  return !callFrames.some(({ functionName }) => functionName === 'processPromiseRejections');
}

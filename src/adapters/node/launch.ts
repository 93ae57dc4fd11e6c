import { once } from 'node:events';
import type { Env } from '../../config/home.ts';
import { DebugError } from '../../errors.ts';
import { describeAbnormalEnd, spawnOwned } from '../../os/processes.ts';
import { within } from '../../os/within.ts';
import { Cdp } from './cdp.ts';
import type { Target } from './target.ts';

// The address is unguessable and is told to us alone: the inspector's HTTP listing, open to all local users, is off.
const INSPECT = '--inspect-brk=127.0.0.1:0 --inspect-publish-uid=stderr';
const BANNER =
  /(Debugger (listening|ending) on ws:\S+|For help, see: https:\/\/nodejs\.org\S+|Debugger attached\.|Waiting for the debugger to disconnect\.\.\.)\n/g;
const LAST_OUTPUT_MS = 1000;
const MAX_STARTUP_CHARS = 4000;

export interface Launch {
  runtime: string;
  /** Node's own options, the program, then the program's arguments. */
  argv: string[];
  cwd: string;
  env: Env;
  timeoutMs: number;
  signal: AbortSignal;
  output(text: string, stream: 'stdout' | 'stderr'): void;
}

/** Starts Node, held before any of the program's code. */
export async function launch({ runtime, argv, cwd, env, timeoutMs, signal, output }: Launch): Promise<Target> {
  const options = [env.NODE_OPTIONS, INSPECT].filter(Boolean).join(' ');
  const owned = spawnOwned(runtime, argv, { cwd, env: { ...env, NODE_OPTIONS: options } });
  const { stdin, stdout, stderr } = owned.child;
  const drained = once(owned.child, 'close').catch(() => {});
  const ended = owned.ended.then(async (end) => {
    // A grandchild in another group may hold the pipes open.
    await within(LAST_OUTPUT_MS, drained);
    return end;
  });
  let startup: string | undefined = '';
  const address = new Promise<string>((resolve) => {
    stderr?.setEncoding('utf8').on('data', (chunk: string) => {
      if (startup !== undefined) startup = (startup + chunk).slice(0, MAX_STARTUP_CHARS);
      const url = startup && /listening on (ws:\S+)\n/.exec(startup)?.[1];
      if (url) resolve(url);
      const text = chunk.replace(BANNER, '');
      if (text) output(text, 'stderr');
    });
  });
  stdout?.setEncoding('utf8').on('data', (chunk: string) => output(chunk, 'stdout'));
  try {
    const url = await within(timeoutMs, Promise.race([address, ended]), signal);
    if (typeof url !== 'string') {
      const cause = (url && describeAbnormalEnd(runtime, url)) ?? (startup.trim() || 'Node opened no inspector');
      throw new DebugError('launch_failed', cause, "Check the working directory and Node's options.");
    }
    startup = undefined;
    const cdp = await Cdp.connect(url, timeoutMs);
    // Before the program can see it, so that no child process or worker inherits it and waits for a debugger.
    const original = JSON.stringify(env.NODE_OPTIONS);
    await cdp.global(original ? `process.env.NODE_OPTIONS = ${original}` : 'delete process.env.NODE_OPTIONS');
    return {
      cdp,
      ended: ended.then(({ code, signal }) => ({ code: code ?? undefined, signal: signal ?? undefined })),
      stdin,
      close: () => owned.stop().then(() => cdp.close()),
    };
  } catch (error) {
    await owned.stop();
    throw error;
  }
}

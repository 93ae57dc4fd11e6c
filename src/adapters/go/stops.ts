// What a stop of Delve's means. Its DAP events and its commands' answers each tell only part of that.
import { constants } from 'node:os';
import type { Exit, RawStop } from '../control.ts';
import { Kind, type State, scopeOf, type Thread } from './api.ts';
import { preview } from './preview.ts';
import type { DelveRpc } from './rpc.ts';
import { RETURN_MARK } from './watchpoints.ts';

export const MAIN_GOROUTINE = 1;
const PANIC = 'unrecovered-panic';
const PANIC_VALUE = 'runtime.curg._panic.arg.(data)';
export const CRASH_BREAKPOINTS = [PANIC, 'runtime-fatal-throw'];

/** At a breakpoint that a client set to stop at. */
export function isHit({ breakPoint }: Thread): boolean {
  return !!breakPoint && breakPoint.id > 0 && !breakPoint.continue && !breakPoint.name.startsWith(RETURN_MARK);
}

export function hasCrashed({ breakPoint }: Thread): boolean {
  return CRASH_BREAKPOINTS.includes(breakPoint?.name ?? '');
}

/** Why a step's command came back. Delve keeps a step that was only halted, so that one is not over. */
export function endOfStep({ Threads, NextInProgress }: State, threadId: number): RawStop {
  const stopper =
    Threads?.find((thread) => thread.breakPoint && thread.goroutineID === threadId) ??
    Threads?.find(({ breakPoint }) => breakPoint);
  const interrupted = NextInProgress || stopper?.goroutineID === threadId;
  if (!interrupted) return { reason: 'step', threadId, hits: [] };
  return { reason: stopper ? 'breakpoint' : 'internal', threadId: stopper?.goroutineID ?? threadId, hits: [] };
}

/** Corrects a stop, whose hits are filled in, by what the threads show. */
export async function refineStop(
  rpc: DelveRpc,
  stop: RawStop,
  threads: Thread[],
  isUser: (file: string) => boolean,
): Promise<RawStop> {
  // DAP calls a crash a pause or a breakpoint when one of those comes at the same moment.
  const crashed = threads.find(hasCrashed);
  if (crashed) return { ...stop, ...(await describeCrash(rpc, crashed, stop.message)) };
  // With hits, it is a condition that cannot be evaluated; the core evaluates it again and says why.
  if (stop.reason === 'exception')
    return stop.hits.length > 0 ? { ...stop, reason: 'breakpoint', message: undefined } : { ...stop, title: 'error' };
  if (stop.reason === 'pause') {
    // A pause lands on whichever thread was signalled, which is usually idle in the runtime.
    const busy = threads.find(({ goroutineID, file }) => goroutineID > 0 && isUser(file));
    return { ...stop, threadId: busy?.goroutineID ?? MAIN_GOROUTINE };
  }
  const ownBusiness = threads.some(
    ({ CallReturn, breakPoint }) => CallReturn || breakPoint?.name.startsWith(RETURN_MARK),
  );
  return ownBusiness && stop.reason === 'breakpoint' ? { ...stop, reason: 'internal' } : stop;
}

async function describeCrash(
  rpc: DelveRpc,
  { goroutineID, breakPoint }: Thread,
  said: string | undefined,
): Promise<Partial<RawStop>> {
  const panic = breakPoint?.name === PANIC;
  const message = (await readMessage(rpc, goroutineID, panic ? PANIC_VALUE : 's')) ?? said;
  // The scheduler finds a deadlock while it runs no goroutine.
  const deadlock = (!panic && /all goroutines are asleep/.test(message ?? '')) || undefined;
  return {
    reason: 'exception',
    title: panic ? 'panic' : 'fatal error',
    message,
    deadlock,
    threadId: deadlock ? MAIN_GOROUTINE : goroutineID,
  };
}

/** A dump is written from a signal handler, on whichever thread; the goroutine that crashed is the one of interest. */
export async function stopOfCore(rpc: DelveRpc, { Threads }: State): Promise<RawStop> {
  const running = (Threads ?? []).map(({ goroutineID }) => goroutineID).filter(Boolean);
  for (const threadId of running) {
    const { Locations = [] } = await rpc
      .call('Stacktrace', { Id: threadId, Depth: 48 })
      .catch(() => ({ Locations: undefined }));
    if (!Locations.some(({ function: fn }) => /^runtime\.(fatalpanic|fatalthrow|gopanic)$/.test(fn?.name ?? '')))
      continue;
    const panic = await readMessage(rpc, threadId, PANIC_VALUE);
    return { reason: 'core', threadId, hits: [], message: panic && `panic: ${panic}` };
  }
  return { reason: 'core', threadId: running[0] ?? MAIN_GOROUTINE, hits: [] };
}

async function readMessage(rpc: DelveRpc, threadId: number, expression: string): Promise<string | undefined> {
  const found = await rpc
    .evaluate(scopeOf({ threadId, index: 0 }), expression, { MaxStringLen: 1000 })
    .catch(() => undefined);
  if (!found || found.unreadable) return undefined;
  return found.kind === Kind.string ? found.value : preview(found, 400);
}

/** Delve gives a signal as a negative status. */
export function toExit(status: number | undefined): Exit {
  if (status === undefined || status >= 0) return { code: status };
  return { signal: Object.entries(constants.signals).find(([, number]) => number === -status)?.[0] ?? String(-status) };
}

import { Refusal } from '../../dap/pending.ts';
import { DebugError } from '../../errors.ts';
import { within } from '../../os/within.ts';
import type { StartContext } from '../adapter.ts';
import { type GoValue, loading, type State } from './api.ts';
import type { DelveRpc } from './rpc.ts';
import { hasCrashed } from './stops.ts';

export function needsCall(error: unknown): boolean {
  return (
    error instanceof Refusal &&
    /function calls not allowed|can not (be allocated|set variables of type)/.test(error.message)
  );
}

/** Runs an expression inside the target, on top of a goroutine's stack. Every goroutine runs meanwhile. */
export async function injectCall(
  rpc: DelveRpc,
  threadId: number,
  expression: string,
  context: StartContext,
): Promise<GoValue[]> {
  const seconds = context.config.call_timeout_s;
  const command = async (name: string): Promise<State> => {
    const args = {
      name,
      goroutineID: threadId,
      expr: expression,
      ReturnInfoLoadConfig: loading({ MaxStringLen: 2000 }),
    };
    return (await rpc.call('Command', args, (seconds + 30) * 1000)).State;
  };
  let expired = false;
  const finish = async (): Promise<GoValue[] | undefined> => {
    // The breakpoints of a step that was cut short would be met on the way.
    await rpc.call('CancelNext', {});
    let state = await command('call');
    // A breakpoint on the way would strand the goroutine inside the call.
    for (; !state.exited; state = await command('continue')) {
      const returned = state.Threads?.find((thread) => thread.CallReturn);
      if (returned) return returned.ReturnValues ?? [];
      if (expired || state.Threads?.some(hasCrashed)) return undefined;
    }
    setImmediate(() => context.exited({ code: state.exitStatus }));
    throw new DebugError(
      'evaluation_failed',
      `the program exited with code ${state.exitStatus} during the call`,
      'restart_session runs it again.',
    );
  };
  const finishing = finish();
  const outcome = await within(
    seconds * 1000,
    finishing.then((values) => ({ values })),
  );
  if (outcome?.values) return outcome.values;
  const crashed = outcome !== undefined;
  expired = true;
  await rpc.call('Command', { name: 'halt' });
  const late = await finishing;
  if (late) return late;
  rpc.unfinishedCall = true;
  // After this call's own reply, which the change of stop would otherwise replace.
  setImmediate(() => context.stopped({ reason: 'pause', threadId, hits: [] }));
  throw new DebugError(
    'timeout',
    `${expression} did not return ${crashed ? 'before the program crashed' : `within ${seconds} s`}, and the target is paused inside it`,
    'get_threads shows where; continue_execution lets the call finish, as it must before an attached process is left.',
  );
}

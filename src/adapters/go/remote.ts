import type { Socket } from 'node:net';
import { DapInspector } from '../../dap/inspector.ts';
import { dapOver, openSocket } from '../../dap/transports.ts';
import { DebugError, messageOf } from '../../errors.ts';
import { guard } from '../../os/guard.ts';
import { Undo } from '../../os/undo.ts';
import type { Debuggee, StartContext, TargetSpec } from '../adapter.ts';
import { PathMap } from '../path-map.ts';
import { connectDelve } from './connect.ts';
import { DELVE_DAP, DelveDapControl } from './dap-control.ts';
import { killTarget, releaseRemote } from './release.ts';
import { DelveRpc } from './rpc.ts';

const CURE =
  'Start `dlv exec|attach … --headless --accept-multiclient --listen=HOST:PORT` and check any port forward; for another debugger, set `language`.';
const GREETING_MS = 5000;

/** Connects to someone else's `dlv --headless`. */
export function connectRemote(spec: TargetSpec & { port: number }, context: StartContext): Promise<Debuggee> {
  const address = { host: spec.host ?? '127.0.0.1', port: spec.port };
  return Undo.onFailure(async (undo) => {
    const dap = await openSocket(address, CURE);
    undo.add(() => void dap.destroy());
    const rpc = await secondConnection(address, context);
    if (!rpc) return singleClient(dap, spec, context);
    undo.add(() => rpc.close());
    let keepUpTo = Number.MAX_SAFE_INTEGER;
    let release = guard({ kind: 'release-delve', ...address, keepUpTo });
    undo.add(() => release());
    undo.add(() => releaseRemote(rpc, keepUpTo));
    const leave = async (kill: boolean): Promise<void> => {
      if (kill) await killTarget(rpc).catch(() => {});
      await undo.run();
    };
    const debuggee = await connectDelve({ dap, rpc, attached: true, leave }, spec, context);
    keepUpTo = Math.max(0, ...(await rpc.call('ListBreakpoints', {})).Breakpoints.map(({ id }) => id));
    release();
    release = guard({ kind: 'release-delve', ...address, keepUpTo });
    return debuggee;
  });
}

async function secondConnection(
  address: { host: string; port: number },
  context: StartContext,
): Promise<DelveRpc | undefined> {
  let rpc: DelveRpc | undefined;
  try {
    rpc = new DelveRpc(await openSocket(address, CURE), context.config.adapter_timeout_s * 1000, context.log);
    await rpc.call('SetApiVersion', { APIVersion: 2 }, GREETING_MS);
    return rpc;
  } catch (error) {
    rpc?.close();
    if (!(error instanceof DebugError) || !/does not speak|did not answer/.test(error.message)) return undefined;
    throw new DebugError(
      'attach_failed',
      `what listens on ${address.host}:${address.port} is not a headless Delve`,
      CURE,
    );
  }
}

/** Without --accept-multiclient, Delve takes one connection and ends when it does. Hanging up now would end it for nothing. */
async function singleClient(dap: Socket, spec: TargetSpec, context: StartContext): Promise<Debuggee> {
  const paths = new PathMap(spec.pathMap);
  const client = dapOver(dap, dap, context);
  const control = new DelveDapControl(client, context, {
    ...DELVE_DAP,
    attached: true,
    toRemote: (file) => paths.toRemote(file),
    shutdown: async () => {},
  });
  await control.open('attach', { mode: 'remote' }).catch((error: unknown) => {
    throw new DebugError('attach_failed', `no headless Delve answered (${messageOf(error)})`, CURE);
  });
  context.notice(
    'this Delve lacks --accept-multiclient: it ends when we leave (with its program, if it launched it), and values, goroutines and paths are read in a limited way',
  );
  const dialect = {
    isUserFile: (file: string) => !/\/go[^/]*\/src\/|@v\d/.test(file),
    pureFunctions: ['len', 'cap', 'string'],
    toLocal: (file: string) => paths.toLocal(file),
  };
  return { control, inspector: new DapInspector(client, control.capabilities, dialect) };
}

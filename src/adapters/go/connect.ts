import type { Socket } from 'node:net';
import { dapOver } from '../../dap/transports.ts';
import type { Debuggee, StartContext, TargetSpec } from '../adapter.ts';
import { PathMap } from '../path-map.ts';
import type { GoBinary } from './binary.ts';
import { DelveControl } from './control.ts';
import { DELVE_DAP } from './dap-control.ts';
import { DelveInspector } from './inspector.ts';
import { summariseRaces } from './race.ts';
import type { DelveRpc } from './rpc.ts';
import { GoSources } from './sources.ts';
import { Watchpoints } from './watchpoints.ts';

export interface DelveLink {
  dap: Socket;
  rpc: DelveRpc;
  attached: boolean;
  binary?: GoBinary;
  /** The root of the module that we built. Without it the binary came from elsewhere, and its paths may need mapping. */
  builtFrom?: string;
  lastWords?(): Promise<string>;
  /** Takes leave of the target, with JSON-RPC still open. */
  leave(kill: boolean): Promise<void>;
}

/** Opens a debug session on a headless Delve. The caller cleans up if it throws. */
export async function connectDelve(link: DelveLink, spec: TargetSpec, context: StartContext): Promise<Debuggee> {
  const { dap, rpc, attached, binary, builtFrom, lastWords, leave } = link;
  const sources = new GoSources(rpc, new PathMap(spec.pathMap), builtFrom);
  const options = {
    ...DELVE_DAP,
    attached,
    toRemote: (file: string) => sources.paths.toRemote(file),
    shutdown: async () => {},
  };
  const watchpoints = new Watchpoints(rpc);
  const control = new DelveControl(
    dapOver(dap, dap, context, lastWords),
    context,
    options,
    rpc,
    sources,
    watchpoints,
    leave,
  );
  await control.open('attach', { mode: 'remote' });
  await sources.load();
  if (!builtFrom) await sources.inferPaths(context);
  return {
    control,
    inspector: new DelveInspector(rpc, sources, watchpoints, context, binary),
    summariseOutput: (output) => summariseRaces(output, (file) => sources.isUser(file)),
  };
}

import { onStartDebugging } from '../../dap/start-debugging.ts';
import { dapOver, openSocket } from '../../dap/transports.ts';
import { DebugError } from '../../errors.ts';
import type { Debuggee, StartContext, TargetSpec } from '../adapter.ts';
import { connectPython } from './connect.ts';
import { commandLineOf } from './processes.ts';
import { pythonSymbols } from './symbols.ts';

const LISTEN = 'Start the program as `python -m debugpy --listen 5678 …`, or call debugpy.listen(5678) in it';

/** Attaches to the adapter that `debugpy --listen` runs beside its program. */
export function attach(spec: TargetSpec, context: StartContext): Promise<Debuggee> {
  const address =
    spec.port === undefined
      ? listeningAddress(spec.processId as number)
      : { host: spec.host ?? '127.0.0.1', port: spec.port };
  const symbols = pythonSymbols([context.cwd, ...spec.pathMap.map(({ local }) => local)]);
  const open = async (configuration: object, session: StartContext): Promise<Debuggee> => {
    const socket = await openSocket(address, `${LISTEN}.`);
    const client = dapOver(socket, socket, session);
    onStartDebugging(client, context, (child, childContext) => open(child.configuration, childContext));
    const stopOnEntry = spec.stopOnEntry && session === context;
    return connectPython(
      { client, symbols, configuration, attached: true, shutdown: async () => {} },
      { ...spec, stopOnEntry },
      session,
    );
  };
  return open({ connect: address }, context);
}

function listeningAddress(pid: number): { host: string; port: number } {
  const [, host, port] = /debugpy.* --listen (?:(\S+):)?(\d+) /.exec(commandLineOf(pid).join(' ')) ?? [];
  if (port) return { host: !host || host === '0.0.0.0' ? '127.0.0.1' : host, port: Number(port) };
  throw new DebugError(
    'attach_failed',
    `process ${pid} was not started under debugpy --listen`,
    `${LISTEN}, and attach by port. language: "c" shows its native stacks.`,
  );
}

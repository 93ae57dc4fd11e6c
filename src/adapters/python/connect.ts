import type { DapClient } from '../../dap/client.ts';
import type { DapControlOptions } from '../../dap/control.ts';
import type { Debuggee, StartContext, TargetSpec } from '../adapter.ts';
import type { Symbols } from '../inspector.ts';
import { PathMap } from '../path-map.ts';
import { PythonControl } from './control.ts';
import { Helper } from './helper.ts';
import { PythonInspector } from './inspector.ts';

export interface PythonLink extends Pick<DapControlOptions, 'attached' | 'exit' | 'shutdown'> {
  client: DapClient;
  symbols: Symbols;
  /** Arguments of the launch or attach request. */
  configuration?: object;
  /** A failing test is caught by its runner, so it stops as it leaves the user's code. */
  pytest?: boolean;
}

/** Opens a session with one Python process, over a connection to its pydevd or to a debugpy adapter. */
export async function connectPython(link: PythonLink, spec: TargetSpec, context: StartContext): Promise<Debuggee> {
  const { client, symbols, configuration, pytest, ...options } = link;
  const paths = new PathMap(spec.pathMap);
  const helper = new Helper(client);
  const control = new PythonControl(
    client,
    context,
    {
      ...options,
      adapterId: 'debugpy',
      crashFilters: pytest ? ['uncaught', 'userUnhandled'] : ['uncaught'],
      exceptionKinds: { all: ['raised'], caught: ['raised'], uncaught: [] },
      reportsBrokenConditions: true,
      toRemote: (file) => paths.toRemote(file),
    },
    helper,
    link.attached && spec.stopOnEntry,
  );
  await control.open(link.attached ? 'attach' : 'launch', { justMyCode: true, ...configuration });
  try {
    await helper.install(context.config.call_timeout_s);
  } catch (error) {
    await control.close(false);
    throw error;
  }
  return { control, inspector: new PythonInspector(helper, paths, symbols) };
}

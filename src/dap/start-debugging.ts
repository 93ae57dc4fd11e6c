import type { DebugProtocol as P } from '@vscode/debugprotocol';
import type { Debuggee, StartContext } from '../adapters/adapter.ts';
import type { DapClient } from './client.ts';

/** Gives each target that the adapter asks us to debug a child session, which `open` connects. */
export function onStartDebugging(
  client: DapClient,
  parent: StartContext,
  open: (child: P.StartDebuggingRequestArguments, context: StartContext) => Promise<Debuggee>,
): void {
  client.handle('startDebugging', (child) => {
    const name = String(child.configuration.name ?? 'child');
    parent.startChild(/\d+/.exec(name)?.[0] ?? name, (context) => open(child, context));
  });
}

import { once } from 'node:events';
import type { DebugProtocol as P } from '@vscode/debugprotocol';
import type { CustomAdapterConfig } from '../../config/config.ts';
import { DapControl } from '../../dap/control.ts';
import { DapInspector } from '../../dap/inspector.ts';
import { onRunInTerminal } from '../../dap/run-in-terminal.ts';
import { onStartDebugging } from '../../dap/start-debugging.ts';
import { DebugError } from '../../errors.ts';
import { statOf } from '../../os/files.ts';
import { Undo } from '../../os/undo.ts';
import { within } from '../../os/within.ts';
import { type Debuggee, isAttach, missingProgram, type StartContext, type TargetSpec } from '../adapter.ts';
import { PathMap } from '../path-map.ts';
import { fillIn, hasEnding } from './entry.ts';
import { type Address, connectTo, placeholders, type Reached, reachAdapter } from './server.ts';

type Request = P.StartDebuggingRequestArguments;

const LIBRARY_FILE = /^\/usr\/(local\/)?(lib|include|share|go)|\/(node_modules|site-packages|gems|pkg\/mod)\//;
const LAST_OUTPUT_MS = 500;

export async function start(
  name: string,
  entry: CustomAdapterConfig,
  spec: TargetSpec,
  root: StartContext,
): Promise<Debuggee> {
  const reachOwn = (context: StartContext, undo: Undo): Promise<Reached> =>
    reachAdapter(name, entry, spec, context, undo);
  const open = (request: Request, context: StartContext, reach: typeof reachOwn): Promise<Debuggee> =>
    Undo.onFailure(async (undo) => {
      const { client, address } = await reach(context, undo);
      const terminal = onRunInTerminal(client, context, undo);
      // Children of children hang from the first session, as a child's own end must not take them along.
      onStartDebugging(client, root, (child, childContext) => {
        const server = addressIn(child.configuration) ?? address;
        return open(child, childContext, server ? () => connectTo(server, childContext, 'restart_session.') : reachOwn);
      });
      const paths = new PathMap(spec.pathMap);
      const control = new DapControl(client, context, {
        adapterId: String(request.configuration.type ?? name),
        attached: request.request === 'attach',
        toRemote: (file) => paths.toRemote(file),
        async lastOutput() {
          const output = terminal.io?.output;
          if (output && !output.closed) await within(LAST_OUTPUT_MS, once(output, 'close'));
        },
        shutdown: () => undo.run(),
      });
      await control.open(request.request, request.configuration);
      const inspector = new DapInspector(client, control.capabilities, {
        isUserFile: (file) => !LIBRARY_FILE.test(file) && !!statOf(file),
        pureFunctions: ['len'],
        toLocal: (file) => paths.toLocal(file),
      });
      const input = (text: string, close: boolean): void => {
        if (!terminal.io)
          throw new DebugError(
            'unsupported',
            `the ${name} adapter keeps the program's stdin`,
            'If it can run programs in a terminal, set that under its "launch" in config.json.',
          );
        terminal.io.send(text, close);
      };
      return { control, inspector, input };
    });
  return open(firstRequest(name, entry, spec, root), root, reachOwn);
}

/** The usual fields, then the entry's, then those of a launch.json configuration. */
function firstRequest(name: string, entry: CustomAdapterConfig, spec: TargetSpec, context: StartContext): Request {
  const values = { ...placeholders(spec, context), host: spec.host ?? '127.0.0.1', port: spec.port };
  const request = isAttach(spec) ? 'attach' : 'launch';
  for (const field of ['test', 'core'] as const) {
    if (spec[field] && !JSON.stringify(entry).includes(`\${${field}}`))
      throw new DebugError(
        'unsupported',
        `adapters.${name} makes no use of \`${field}\``,
        `Put \${${field}} under its "launch" in config.json.`,
      );
  }
  const { program, args, cwd, env } = placeholders(spec, context);
  // A server may be on another machine, with its own files.
  if (entry.command && spec.program && hasEnding(entry, spec.program) && !statOf(String(program)))
    throw missingProgram(spec.program);
  const usual =
    request === 'launch'
      ? { program, args, cwd, env }
      : spec.processId
        ? { processId: spec.processId, pid: spec.processId }
        : { host: values.host, port: spec.port };
  const entryStop = spec.stopOnEntry && { stopOnEntry: true };
  return {
    request,
    configuration: { request, ...usual, ...entryStop, ...fillIn(entry[request], values), ...spec.extra },
  };
}

/** debugpy says where a child's adapter listens. */
function addressIn({ connect }: Request['configuration']): Address | undefined {
  return typeof connect?.port === 'number'
    ? { host: String(connect.host ?? '127.0.0.1'), port: connect.port }
    : undefined;
}

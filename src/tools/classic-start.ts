// Starting a session step by step, as the Go server that this replaces did. start_debugging does it all in one call.
import type { TargetSpec } from '../adapters/adapter.ts';
import type { Report } from '../debug/report.ts';
import { DebugError } from '../errors.ts';
import { type Call, movable, wrongState } from '../hub/call.ts';
import { isFinished } from '../hub/sessions.ts';
import { renderReport } from '../render/report.ts';
import { choice, optional, sessionId, text, timeoutMs } from './fields.ts';
import { awaitFirstStop, planLaunch } from './launching.ts';
import { attachFields, launchFields, toTargetSpec } from './target-spec.ts';
import { alwaysSafe, defineTool } from './tool.ts';

export const createDebugSession = defineTool({
  name: 'create_debug_session',
  description: 'Create an empty session, for initialize_session. start_debugging does the whole start in one call.',
  input: { session_id: sessionId },
  effect: 'change',
  unsafe: alwaysSafe,
  async run({ session_id }, call) {
    const { hub, client, place } = call;
    const session = call.use(
      hub.sessions.create(client.id, session_id ?? hub.sessions.freeId(client.id, 'debug'), place),
    );
    session.safeMode = client.safeMode;
    return call.settle(session);
  },
  render: renderReport,
});

export const initializeSession = defineTool({
  name: 'initialize_session',
  description: 'Ready a created session for launch_program or attach_to_process.',
  input: { session_id: sessionId, client_id: optional(text()) },
  effect: 'change',
  unsafe: alwaysSafe,
  async run({ client_id }, call) {
    const session = call.session();
    session.tell({ type: 'INITIALIZE' });
    if (session.state !== 'initialized') throw wrongState(session, 'a session that was just created');
    session.log.info({ client_id }, 'initialized by its client');
    return call.settle(session);
  },
  render: renderReport,
});

function load(call: Call, spec: TargetSpec, name: string | undefined): Promise<Report> {
  return call.move(async (session) => {
    if (session.state !== 'initialized' && !isFinished(session))
      throw wrongState(session, 'an initialized session with no program');
    const launch = await planLaunch(spec, call.place, name);
    session.place = call.place;
    session.start(launch, async () => false);
    return call.settle(session);
  });
}

export const launchProgram = defineTool({
  name: 'launch_program',
  description: 'Build and load a program in an initialized session. It runs at configuration_done.',
  input: { session_id: sessionId, program: text(), ...launchFields, timeout_ms: timeoutMs },
  effect: 'move',
  unsafe: () => 'to launch programs',
  run: async (args, call) => load(call, toTargetSpec(args, call.place.cwd), args.name),
  render: renderReport,
});

export const attachToProcess = defineTool({
  name: 'attach_to_process',
  description: 'Attach an initialized session to a process or a headless Delve. It is halted until configuration_done.',
  input: {
    session_id: sessionId,
    name: optional(text()),
    mode: optional(choice(['local', 'remote'])),
    ...attachFields,
    timeout_ms: timeoutMs,
  },
  effect: 'move',
  unsafe: () => 'attach_to_process, which leaves the target halted (start_debugging attaches without that)',
  async run({ mode, process_id, port, ...args }, call) {
    const remote = mode ? mode === 'remote' : !!port;
    if (!(remote ? port : process_id)) {
      throw new DebugError(
        'invalid_argument',
        `a ${remote ? 'remote attach needs port' : 'local attach needs process_id'}`,
        'Give process_id, or mode "remote" with host and port.',
      );
    }
    return load(call, toTargetSpec({ ...args, ...(remote ? { port } : { process_id }) }, call.place.cwd), args.name);
  },
  render: renderReport,
});

export const configurationDone = defineTool({
  name: 'configuration_done',
  description: 'Run the launched or attached target and wait for its first stop.',
  input: { session_id: sessionId, timeout_ms: timeoutMs },
  effect: 'move',
  run: (_, call) =>
    call.move(async (session) => {
      await call.waitUntil(session, () => session.state !== 'starting');
      if (session.facts.error) throw session.facts.error;
      if (session.state !== 'configuring') throw wrongState(session, 'a target that is loaded and has not run');
      await session.run(movable(session));
      return awaitFirstStop(call, session);
    }),
  render: renderReport,
});

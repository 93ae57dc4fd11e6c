import { isAttach } from '../adapters/adapter.ts';
import { DebugError } from '../errors.ts';
import { renderReport } from '../render/report.ts';
import { flag, optional, sessionId, text, texts, timeoutMs } from './fields.ts';
import { startSession } from './launching.ts';
import { attachFields, launchFields, toTargetSpec } from './target-spec.ts';
import { defineTool } from './tool.ts';

const SAFE_RULE = 'breakpoints and stop_on_entry: it allows no stops';

export const startDebugging = defineTool({
  name: 'start_debugging',
  description:
    'Build and run a program (or attach by process_id, or host and port) to its first stop; replies with source, locals and callers. Go, Python, C, C++, Rust, JavaScript, TypeScript.',
  input: {
    program: optional(text('Source file, package or project folder, or binary')),
    breakpoints: optional(texts('Locations: file:line, function, function:offset, /regex/, file@text')),
    test: optional(text('Name of a test or subtest to run')),
    configuration: optional(text('A name from list_run_configurations')),
    language: optional(text('Default: inferred')),
    ...launchFields,
    ...attachFields,
    core: optional(text('Core dump of program')),
    safe_mode: optional(flag('Only observe; never stop or change it')),
    session_id: sessionId,
    timeout_ms: timeoutMs,
  },
  effect: 'move',
  unsafe: ({ breakpoints, stop_on_entry, core }) =>
    core ? 'core dumps: it allows no memory reads' : breakpoints?.length || stop_on_entry ? SAFE_RULE : undefined,
  async run(args, call) {
    const { session_id: sessionId, name, breakpoints = [], safe_mode: safeMode } = args;
    if (safeMode) call.refuseIfUnsafe();
    const spec = toTargetSpec({ ...args, program: args.program ?? (args.test && '.') }, call.place.cwd);
    if (call.client.safeMode && !isAttach(spec)) {
      throw new DebugError(
        'blocked',
        'safe mode refuses to launch programs',
        'Attach with process_id, or host and port.',
      );
    }
    return startSession(call, spec, { sessionId, name, breakpoints, safeMode });
  },
  render: renderReport,
});

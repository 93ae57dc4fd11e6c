import type { Tool as McpTool } from '@modelcontextprotocol/sdk/types.js';
import type { ToolSet } from '../daemon/protocol.ts';
import { inputSchemaOf } from '../tools/arguments.ts';
import { TOOL_SETS } from '../tools/table.ts';
import type { Tool } from '../tools/tool.ts';

const SHARED =
  'session_id is needed only with several sessions. Calls that run the program wait for its next stop (timeout_ms, default 20000); "running" is no error. A hang or leak: get_threads.';

const START = `Debug a running program instead of guessing. start_debugging with breakpoints gives source, locals and callers in one call; a crash stops by itself. After a step, replies show only what changed. Prefer one call to many: a breakpoint condition, until, count, until_true. ${SHARED} end_session when done.`;

export const INSTRUCTIONS: Record<ToolSet, string> = {
  lean: START,
  all: `${START} Values through a line, without stopping: observe, query_observations. A good run against a bad one: compare_runs. Slow or large: profile.`,
  classic: `Call create_debug_session, initialize_session, launch_program or attach_to_process, set_breakpoints, then configuration_done. Each stop shows source, locals and callers; after a step, only what changed. ${SHARED}`,
};

export function listTools(set: ToolSet): McpTool[] {
  return TOOL_SETS[set].map((tool) => ({
    name: tool.name,
    description: tool.description,
    inputSchema: { ...inputSchemaOf(tool) },
    annotations: annotationsOf(tool),
  }));
}

function annotationsOf({ effect, effectOf }: Tool): McpTool['annotations'] {
  if (effect === 'read' && !effectOf) return { readOnlyHint: true };
  return { readOnlyHint: false, destructiveHint: effect === 'destroy' };
}

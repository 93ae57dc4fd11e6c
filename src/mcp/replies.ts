import type { Reply } from '../daemon/protocol.ts';
import type { DebugError } from '../errors.ts';

export type ToolResult = { content: [{ type: 'text'; text: string }]; isError?: true };

/** Text alone: given structured content too, some clients show the model only that. */
export function toolResult(reply: Reply, json: boolean): ToolResult {
  const text = json ? JSON.stringify(reply.ok ? reply.result : { error: reply.error }) : reply.text;
  return reply.ok ? { content: [{ type: 'text', text }] } : { content: [{ type: 'text', text }], isError: true };
}

/** The answer to a request that never reached a tool. */
export function failedResponse(
  id: string | number,
  method: string | undefined,
  error: DebugError,
  json: boolean,
): object {
  if (method !== 'tools/call') return { jsonrpc: '2.0', id, error: { code: -32603, message: error.message } };
  return { jsonrpc: '2.0', id, result: toolResult({ ok: false, text: error.message, error: error.failure }, json) };
}

/** Finds the id and method of a request that was too large to keep, from its two ends. */
export function identifyOversized(head: string, tail: string): { id?: string | number; method?: string } {
  const id =
    /^\s*\{(?:\s*"\w+"\s*:\s*"[^"]*"\s*,)*\s*"id"\s*:\s*(\d+|"[^"\\]*")/.exec(head) ??
    /"id"\s*:\s*(\d+|"[^"\\]*")(?:\s*,\s*"\w+"\s*:\s*"[^"]*")*\s*\}\s*$/.exec(tail);
  return { id: id?.[1] && JSON.parse(id[1]), method: /"method"\s*:\s*"([^"]*)"/.exec(head + tail)?.[1] };
}

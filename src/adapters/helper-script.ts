// The TypeScript side of the scripts that we load into debugpy and LLDB.
import { Refusal } from '../dap/pending.ts';
import type { EvaluateOptions, Scope, Variable } from './inspector.ts';
import { DEFAULT_PAGE, MAX_EXPANDED_VALUES, NESTED_PAGE, PREVIEW_CHARS, TEXT_PAGE } from './values.ts';

export { default as VIEWS_SOURCE } from './dlv_mcp_views.py';

/** For `Reader` in dlv_mcp_views.py. */
export const SIZES = {
  preview: PREVIEW_CHARS,
  text: TEXT_PAGE,
  page: DEFAULT_PAGE,
  nestedPage: NESTED_PAGE,
  expanded: MAX_EXPANDED_VALUES,
};

export type Sized = { sizes: typeof SIZES };
/** A frame. */
export type At = { at: [threadId: number, handle: number] };

/** The calls that both scripts have: arguments, then result. */
export interface ValueCalls {
  threads: [object, number[]];
  variables: [At & Sized & { scope: Scope; depth: number }, Variable[]];
  evaluate: [At & Sized & EvaluateOptions & { expression: string }, Variable];
  test: [At & { condition: string }, boolean];
  assign: [At & { name: string; value: string }, null];
  returned: [Sized & { thread_id: number }, Variable[]];
}

/** Base64, so that no debugger's quoting rules apply to the user's text. */
export function encodeCall(name: string, args: object): string {
  return Buffer.from(JSON.stringify([name, args])).toString('base64');
}

/** A script answers `{"result": …}` or `{"problem": "…"}`. */
export function decodeAnswer<T>(text: string): T {
  const json = /^\{"(result|problem)".*$/m.exec(text)?.[0];
  if (!json) throw new Refusal(text.trim());
  const { result, problem } = JSON.parse(json) as { result: T; problem?: string };
  if (problem !== undefined) throw new Refusal(problem);
  return result;
}

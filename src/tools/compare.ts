import { renderComparison } from '../render/compare.ts';
import { integer, optional, text, texts } from './fields.ts';
import { defineTool } from './tool.ts';

export const compareRuns = defineTool({
  name: 'compare_runs',
  description:
    'Run a program twice, side by side, to the first hit of location at which values differ, and leave both stopped there. Run B is as A, but for the _b arguments.',
  input: {
    program: text(),
    location: text(),
    expressions: optional(texts('Default: all locals')),
    args: optional(texts()),
    env: optional(texts('KEY=value')),
    program_b: optional(text()),
    args_b: optional(texts()),
    env_b: optional(texts()),
    revision_b: optional(text('Git revision')),
    timeout_ms: optional(integer('Default 50000')),
  },
  effect: 'move',
  unsafe: () => 'compare_runs: it launches programs and stops them',
  run: async (args, call) => (await import('../compare/compare.ts')).compare(args, call),
  render: renderComparison,
});

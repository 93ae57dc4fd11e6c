import { MODES } from '../observe/live.ts';
import { renderAnswers, renderPlanted, renderPoints } from '../render/observations.ts';
import { unsafeToObserve } from '../safety/plain-paths.ts';
import { amount, choice, flag, integer, optional, sessionId, text, texts } from './fields.ts';
import { alwaysSafe, defineTool } from './tool.ts';

const selector = { session_id: sessionId, id: optional(integer(undefined, 1)), group: optional(text()) };

export const observe = defineTool({
  name: 'observe',
  description:
    'Record expressions each time a line is reached, and let the program go on. Read them with query_observations. Attached targets are sampled to keep pauses short, unless mode is all.',
  input: {
    session_id: sessionId,
    expressions: texts(),
    location: optional(text('Default: after the variable is assigned')),
    condition: optional(text()),
    mode: optional(choice(MODES, 'first N, every Nth, N a second, one per N seconds')),
    every: optional(amount('N')),
    ttl_s: optional(amount('Default 3600')),
    group: optional(text()),
    stack: optional(flag()),
    persist: optional(flag('Outlive this client; reconnect to a remote target')),
  },
  effect: 'change',
  unsafe: unsafeToObserve,
  run: async (args, call) => (await import('../observe/planting.ts')).plantPoint(args, call),
  render: renderPlanted,
});

export const queryObservations = defineTool({
  name: 'query_observations',
  description: "What points recorded, also after the session. Default: a summary of your latest session's.",
  input: {
    ...selector,
    view: optional(choice(['summary', 'events', 'changes'])),
    since: optional(text('Event number, -N for the last N, age (5m) or ISO time')),
    until: optional(text()),
    where: optional(text('On recorded values: n > 5 && name ~ "part"')),
    limit: optional(integer(undefined, 1)),
  },
  effect: 'read',
  unsafe: alwaysSafe,
  run: async (args, call) => ({
    view: args.view ?? 'summary',
    ...(await (await import('../observe/selection.ts')).queryPoints(args, call)),
  }),
  render: renderAnswers,
});

export const manageObservations = defineTool({
  name: 'manage_observations',
  description: 'List or switch observation points. Their events are kept.',
  input: { action: choice(['list', 'enable', 'disable', 'remove']), ...selector },
  effect: 'change',
  unsafe: alwaysSafe,
  run: async ({ action, ...chosen }, call) =>
    (await import('../observe/selection.ts')).managePoints(action, chosen, call),
  render: renderPoints,
});

import { DebugError } from '../errors.ts';
import { MAX_SECONDS, PROFILE_KINDS } from '../profile/kinds.ts';
import type { ProfileRequest } from '../profile/request.ts';
import { renderProfile } from '../render/profile.ts';
import { amount, choice, optional, text, texts } from './fields.ts';
import { defineTool } from './tool.ts';

const MAX_FOCUS_CHARS = 1000;

export const profileTool = defineTool({
  name: 'profile',
  description:
    'Find where time or memory goes: run a Go, Python, Node, C, C++ or Rust program under its profiler, or read a profile. Gives the top functions and hottest path.',
  input: {
    program: optional(text()),
    file: optional(text('A saved profile')),
    url: optional(text('Go net/http/pprof address')),
    kind: optional(choice(PROFILE_KINDS, 'Default cpu. leaks, instructions: C, C++, Rust')),
    args: optional(texts()),
    test: optional(text('Test or benchmark name')),
    seconds: optional(amount('Stop after; default 20')),
    focus: optional(text('Function: show its callers, callees, hot lines')),
    baseline: optional(text('Earlier profile file to compare with')),
  },
  effect: 'move',
  unsafe: ({ program, test }) => (program === undefined && test === undefined ? undefined : 'to run programs'),
  async run(args, call) {
    const onlyTest = args.test !== undefined && args.file === undefined && args.url === undefined;
    const request = { ...args, program: args.program ?? (onlyTest ? '.' : undefined) };
    check(request);
    const { runProfile } = await import('../profile/run.ts');
    return runProfile(request, call);
  },
  render: renderProfile,
});

function check({ program, file, url, args, test, seconds = 0, focus = '' }: ProfileRequest): void {
  const refuse = (cause: string, next: string): never => {
    throw new DebugError('invalid_argument', cause, next);
  };
  if ([program, file, url].filter((source) => source !== undefined).length !== 1)
    refuse(
      'profile needs exactly one of program, file and url',
      'To compare with a saved profile, pass it as baseline.',
    );
  if (program === undefined && (args?.length || test !== undefined))
    refuse('args and test apply only to a program', 'Leave them out.');
  if (seconds > MAX_SECONDS) refuse(`seconds must be at most ${MAX_SECONDS}`, 'A few seconds usually show a hot spot.');
  if (focus.length > MAX_FOCUS_CHARS)
    refuse(`focus is over ${MAX_FOCUS_CHARS} characters`, 'A part of the name is enough.');
}

import type { BreakpointInfo } from '../debug/breakpoints.ts';
import { anchorLocation, parseLocation, resolveFile, type Site } from '../debug/locations.ts';
import { warnIfEdited } from '../debug/report.ts';
import type { Session } from '../debug/session.ts';
import { DebugError, describeFailure, type Failure, toDebugError } from '../errors.ts';
import { type Call, movable, wrongState } from '../hub/call.ts';
import { renderBreakpoint } from '../render/breakpoints.ts';
import { lines } from '../render/text.ts';
import { flag, integer, integers, optional, sessionId, text } from './fields.ts';
import { alwaysSafe, defineTool } from './tool.ts';

/** Changes breakpoints in a session and then in its children, with each target halted only for as long as that takes. */
function changing<T>(call: Call, change: (session: Session) => Promise<T>): Promise<T> {
  const apply = (session: Session): Promise<T> => session.whileHalted(() => change(session));
  const everywhere = async (session: Session): Promise<T> => {
    if (session.target?.debuggee.postMortem) movable(session);
    const result = await apply(session);
    await Promise.allSettled([...session.children].map(apply));
    return result;
  };
  // A wait for a stop may be waiting for this very breakpoint.
  return call.session().state === 'running' ? everywhere(call.session()) : call.inOrder(everywhere);
}

function anchor(call: Call, location: string): Promise<string> {
  return anchorLocation(location, async () => call.session().pause?.frame(call.client.id));
}

export const addBreakpoint = defineTool({
  name: 'add_breakpoint',
  description: 'Add a breakpoint, logpoint or watchpoint, also while running.',
  input: {
    session_id: sessionId,
    location: optional(text('file:line, function, function:offset, /regex/, +N, -N, file@text')),
    watch: optional(text('Stop when this variable changes')),
    exception: optional(text('Stop on these exceptions: all, uncaught')),
    condition: optional(text()),
    hit_condition: optional(text('N, >=N, %N')),
    log_message: optional(text('Print this, with {expression}, and go on')),
  },
  effect: 'change',
  run: ({ session_id: _, ...request }, call) =>
    changing(call, async (session) => {
      const { location, watch, exception, condition, hit_condition, log_message } = request;
      if ([location, watch, exception].filter(Boolean).length !== 1) {
        throw new DebugError(
          'invalid_argument',
          'give exactly one of location, watch and exception',
          'For a line, pass location as file:line.',
        );
      }
      if (exception && (condition || hit_condition || log_message)) {
        throw new DebugError(
          'unsupported',
          'an exception breakpoint takes no condition, hit_condition or log_message',
          'Put them on the line that throws.',
        );
      }
      if (watch && !session.pause) throw wrongState(session, 'a stopped target, to find the variable');
      const anchored = location && (await anchor(call, location));
      if (anchored) parseLocation(anchored, session.roots);
      const breakpoint = await session.breakpoints.add(
        { ...request, location: anchored },
        watch ? await session.pause?.frame(call.client.id) : undefined,
      );
      for (const site of breakpoint.sites) warnIfEdited(session, site);
      return { breakpoint };
    }),
  render: ({ breakpoint }, cwd) => renderBreakpoint(breakpoint, cwd),
});

export const setBreakpoints = defineTool({
  name: 'set_breakpoints',
  description: "Replace a file's plain line breakpoints.",
  input: { session_id: sessionId, file: text(), lines: integers() },
  effect: 'change',
  run: ({ file, lines: wanted }, call) =>
    changing(call, async (session) => {
      const path = await (session.target?.resolveFile(file) ?? resolveFile(file, { roots: session.roots }));
      const old = session.breakpoints.list().filter((breakpoint) => isPlainLineIn(breakpoint, path));
      const breakpoints: BreakpointInfo[] = [];
      const rejected: { line: number; error: Failure }[] = [];
      for (const line of new Set(wanted)) {
        await session.breakpoints.add({ location: `${path}:${line}` }).then(
          (added) => breakpoints.push(added),
          (error: unknown) => rejected.push({ line, error: toDebugError(error).failure }),
        );
      }
      const [first] = rejected;
      // Nothing took their place, so the old ones stay.
      if (first && breakpoints.length === 0)
        throw new DebugError(first.error.code, first.error.cause, first.error.next);
      await session.breakpoints.remove(
        old.map(({ id }) => id).filter((id) => !breakpoints.some((kept) => kept.id === id)),
      );
      warnIfEdited(session, { file: path });
      return { breakpoints, rejected };
    }),
  render: ({ breakpoints, rejected }, cwd) =>
    lines(
      breakpoints.map((breakpoint) => renderBreakpoint(breakpoint, cwd)),
      rejected.map(({ error }) => describeFailure(error)),
    ) || 'no plain breakpoints left in that file',
});

function isPlainLineIn(
  { location = '', sites, condition, hit_condition, log_message }: BreakpointInfo,
  file: string,
): boolean {
  if (condition || hit_condition || log_message || !/:\d+$/.test(location)) return false;
  return sites[0] ? sites[0].file === file && !sites[0].function : location.startsWith(`${file}:`);
}

export const removeBreakpoint = defineTool({
  name: 'remove_breakpoint',
  description: 'Remove breakpoints by id or location, or all.',
  input: { session_id: sessionId, id: optional(integer()), location: optional(text()), all: optional(flag()) },
  effect: 'change',
  run: ({ id, location, all }, call) => {
    if (id === undefined && !location && !all)
      throw new DebugError('invalid_argument', 'give id, location or all', 'list_breakpoints shows the ids.');
    // A child's copy has an id of its own, and is known by what it says.
    let copies: string[] | undefined;
    const wording = ({ location, exception, condition, log_message }: BreakpointInfo): string =>
      JSON.stringify([location, exception, condition, log_message]);
    return changing(call, async (session) => {
      const existing = session.breakpoints.list();
      const anchored = location && (await anchor(call, location));
      const sites = (anchored && (await session.target?.resolve(anchored).catch(() => []))) || [];
      const isNamed = (breakpoint: BreakpointInfo): boolean =>
        all ||
        breakpoint.id === id ||
        (!!anchored && [breakpoint.location, breakpoint.watch].includes(anchored)) ||
        breakpoint.sites.some((site) => sites.some((other) => sameLine(site, other)));
      const chosen = existing.filter((breakpoint) =>
        copies ? copies.includes(wording(breakpoint)) : isNamed(breakpoint),
      );
      if (chosen.length === 0 && !all) {
        const ids = existing.map((breakpoint) => breakpoint.id).join(', ');
        throw new DebugError(
          'breakpoint_not_found',
          id === undefined ? `no breakpoint at ${location}` : `no breakpoint ${id}`,
          ids ? `The ids are ${ids}.` : 'The session has none.',
        );
      }
      copies ??= chosen.map(wording);
      const removed = chosen.map((breakpoint) => breakpoint.id);
      await session.breakpoints.remove(removed);
      return { removed };
    });
  },
  render: ({ removed }) => (removed.length > 0 ? `removed breakpoint ${removed.join(', ')}` : 'no breakpoints'),
});

function sameLine(a: Site, b: Site): boolean {
  return !!a.file && a.file === b.file && a.line === b.line;
}

export const listBreakpoints = defineTool({
  name: 'list_breakpoints',
  description: 'List breakpoints with their hits.',
  input: { session_id: sessionId },
  effect: 'read',
  unsafe: alwaysSafe,
  run: async (_, call) => ({ breakpoints: call.session().breakpoints.list() }),
  render: ({ breakpoints }, cwd) =>
    breakpoints.map((breakpoint) => renderBreakpoint(breakpoint, cwd)).join('\n') || 'no breakpoints',
});

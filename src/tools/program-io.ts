import { anchorLocation, displayPath, invalidLocation, resolveFile, resolveLocation } from '../debug/locations.ts';
import { warnIfEdited } from '../debug/report.ts';
import type { Session } from '../debug/session.ts';
import { excerpt, sourceLines } from '../debug/source.ts';
import { DebugError } from '../errors.ts';
import { type Call, movable, wrongState } from '../hub/call.ts';
import { renderSource } from '../render/report.ts';
import { lines } from '../render/text.ts';
import { flag, integer, optional, sessionId, text } from './fields.ts';
import { alwaysSafe, defineTool } from './tool.ts';

const SOURCE_LINES = 20;
const MAX_SOURCE_LINES = 1000;
const OUTPUT_PAGE_BYTES = 7000;

async function findSource(
  call: Call,
  session: Session,
  location: string | undefined,
): Promise<{ file?: string; line?: number; function?: string }> {
  const here = async (): Promise<{ file?: string; line: number } | undefined> => session.pause?.frame(call.client.id);
  if (!location) return (await here()) ?? Promise.reject(wrongState(session, 'a stopped target, or a location'));
  const anchored = await anchorLocation(location, here);
  const symbols = session.target?.debuggee.inspector.symbols;
  const around = { roots: session.roots, symbols };
  // Looking a function up halts a running target, so files are tried first.
  for (const surroundings of [{ roots: session.roots }, around]) {
    const file = /\.\w+$/.test(anchored) && (await resolveFile(anchored, surroundings).catch(() => undefined));
    if (file) return { file, line: 1 };
  }
  if (/\.\w+(:\d+$|@)/.test(anchored)) {
    const [site] = await resolveLocation(anchored, { roots: session.roots }).catch(() => []);
    if (site?.file) return site;
  }
  return (await session.whileHalted(() => resolveLocation(anchored, around)))[0] ?? {};
}

export const getSource = defineTool({
  name: 'get_source',
  description: 'Source around the stop or a location.',
  input: { session_id: sessionId, location: optional(text()), lines: optional(integer('How many', 1)) },
  effect: 'read',
  unsafe: alwaysSafe,
  run: ({ location, lines: wanted = SOURCE_LINES }, call) =>
    call.inOrder(async (session) => {
      const { file, line = 1, function: name } = await findSource(call, session, location);
      const total = file && sourceLines(file)?.length;
      if (!file || !total)
        throw invalidLocation(
          `no source for ${file ?? location ?? 'this frame'} on this machine`,
          'Give file:line; for a binary built elsewhere, pass path_map.',
        );
      if (line > total)
        throw invalidLocation(`${displayPath(file, call.place.cwd)} has ${total} lines`, 'Ask for an earlier one.');
      const count = Math.min(wanted, MAX_SOURCE_LINES);
      const first = Math.max(1, name ? line : line - Math.floor(count / 2));
      const stop = await session.pause?.frame(call.client.id);
      warnIfEdited(session, { file });
      return {
        file,
        total_lines: total,
        current_line: stop?.file === file ? stop.line : undefined,
        source: excerpt(file, first, first + count - 1),
      };
    }),
  render: ({ file, total_lines, current_line, source }, cwd) =>
    lines(`${displayPath(file, cwd)} (${total_lines} lines)`, renderSource(source, current_line)),
});

export const getOutput = defineTool({
  name: 'get_output',
  description: 'What the program printed: the latest, or a page from since.',
  input: {
    session_id: sessionId,
    since: optional(integer('A position from an earlier reply; 0 is the start')),
    filter: optional(text('Only lines with this text, or any of a|b')),
  },
  effect: 'read',
  unsafe: alwaysSafe,
  async run({ since, filter }, call) {
    const session = call.session();
    const { text: held, from } = session.output.read(since ?? session.runOutputStart);
    const needles = filter?.toLowerCase().split('|').filter(Boolean);
    const page = pageOf(
      held,
      from,
      since === undefined,
      (line) => !needles || needles.some((needle) => line.toLowerCase().includes(needle)),
    );
    if (!filter && !call.quiet && page.next === session.output.end) session.viewer(call.client.id).output = page.next;
    const dropped = from - (since ?? session.runOutputStart);
    return { ...page, more: page.next < session.output.end, dropped: dropped > 0 ? dropped : undefined };
  },
  render: ({ output, earlier_since, next, more, dropped }) =>
    lines(
      dropped && `(${dropped} earlier characters are no longer kept)`,
      earlier_since !== undefined && `(earlier output: since=${earlier_since})`,
      output.trimEnd() || 'no output',
      `(${more ? 'more' : 'newer output'}: since=${next})`,
    ),
});

/** Whole lines that fit a reply, from the start of the text or from its end. A very long line counts as several. */
function pageOf(
  text: string,
  from: number,
  fromEnd: boolean,
  wanted: (line: string) => boolean,
): { output: string; next: number; earlier_since?: number } {
  const matching = [...text.matchAll(/[^\n]{1,1500}\n?|\n/gu)].filter(([line]) => wanted(line));
  let bytes = 0;
  const fitting = (fromEnd ? matching.toReversed() : matching).filter(([line]) => {
    if (bytes <= OUTPUT_PAGE_BYTES) bytes += Buffer.byteLength(JSON.stringify(line));
    return bytes <= OUTPUT_PAGE_BYTES;
  });
  const page = fromEnd ? fitting.reverse() : fitting.concat(fitting.length === 0 ? matching.slice(0, 1) : []);
  const cut = page.length < matching.length;
  return {
    output: page.map(([line]) => line).join(''),
    next: from + (cut && !fromEnd ? (matching[page.length]?.index ?? 0) : text.length),
    earlier_since: cut && fromEnd ? from : undefined,
  };
}

export const sendInput = defineTool({
  name: 'send_input',
  description: "Write to the program's stdin. A final newline is added unless close.",
  input: { session_id: sessionId, text: text(), close: optional(flag('Then send end of file')) },
  effect: 'change',
  async run({ text: given, close = false }, call) {
    const { input } = movable(call.session()).debuggee;
    if (!input)
      throw new DebugError(
        'unsupported',
        "this target's stdin is not ours",
        'Only a program that we launched takes input.',
      );
    const sent = close || given.endsWith('\n') ? given : `${given}\n`;
    input(sent, close);
    return { bytes: Buffer.byteLength(sent), closed: close };
  },
  render: ({ bytes, closed }) => `sent ${bytes} bytes${closed ? ' and closed stdin' : ''}`,
});

import type { Reply } from '../daemon/protocol.ts';
import { DebugError, describeFailure, toDebugError } from '../errors.ts';
import { capReply, printable } from '../render/text.ts';
import { parseArguments } from '../tools/arguments.ts';
import { findTool } from '../tools/table.ts';
import { Call, type CallOptions } from './call.ts';
import { type Client, isPerson } from './client.ts';
import type { Hub } from './hub.ts';

const REPLY_BYTES = 8 * 1024;
const LARGE_REPLY_BYTES = 96 * 1024;
const ASKS_FOR_MORE = ['count', 'limit', 'lines', 'depth', 'all'];
const RECORDED_CHARS = 600;

/** Runs one tool call for any kind of client. It never throws. */
export async function dispatch(
  hub: Hub,
  client: Client,
  name: string,
  rawArgs: unknown,
  options: CallOptions,
): Promise<Reply> {
  const [time, began] = [Date.now(), performance.now()];
  let call: Call | undefined;
  let args: Record<string, unknown> | undefined;
  let reply: Reply;
  try {
    const tool = findTool(name, options.tools);
    const place = hub.placeOf(client);
    args = parseArguments(tool, rawArgs, place.config.limits);
    call = new Call(hub, client, place, tool, args, options);
    if (client.safeMode) call.refuseIfUnsafe();
    const outcome = { ...(await tool.run(args, call)), notices: takeNotices(call) };
    const result = args.reveal ? outcome : hub.redactor.deep(outcome);
    const limit = ASKS_FOR_MORE.some((key) => args?.[key]) ? LARGE_REPLY_BYTES : REPLY_BYTES;
    const notes = printable(noteLines(result.notices));
    reply = {
      ok: true,
      result,
      text: capReply(printable(tool.render(result, client.cwd)), limit - Buffer.byteLength(notes)) + notes,
    };
  } catch (thrown) {
    if (!(thrown instanceof DebugError) && !options.signal.aborted)
      (call?.used ?? hub).log.error({ err: thrown, tool: name }, 'call failed unexpectedly');
    const error = hub.redactor.deep(toDebugError(thrown).failure);
    const notes = hub.redactor.text(noteLines(call && takeNotices(call)));
    reply = { ok: false, error, text: capReply(printable(describeFailure(error) + notes), REPLY_BYTES) };
  }
  if (!options.quiet) record(hub, client, { name, call, args, reply, time, duration: performance.now() - began });
  return reply;
}

function takeNotices({ used: session, client, quiet, signal }: Call): string[] | undefined {
  if (!session || quiet || signal.aborted) return undefined;
  const notices = session.notices.read(
    session.viewer(client.id).notices,
    session.owner === client.id && !session.facts.heldBy,
  );
  return notices.length > 0 ? notices : undefined;
}

function noteLines(notices: string[] = []): string {
  return notices.map((notice) => `\nnote: ${notice.slice(0, 400)}`).join('');
}

interface Finished {
  name: string;
  call?: Call;
  args?: Record<string, unknown>;
  reply: Reply;
  time: number;
  duration: number;
}

function record(hub: Hub, client: Client, { name, call, args = {}, reply, time, duration }: Finished): void {
  const session = call?.used;
  const { session_id: _, ...shown } = recordable(hub, args);
  const summary = args.reveal && reply.ok ? '(revealed value not kept)' : reply.text.slice(0, RECORDED_CHARS);
  const error = reply.ok ? undefined : reply.error.code;
  const entry = {
    time,
    client: client.id,
    session: session?.fullId,
    tool: name.slice(0, 80),
    args: shown,
    duration_ms: Math.round(duration * 10) / 10,
    error,
    reply: summary,
  };
  // Before the caller's next call, but after this reply is on its way.
  setImmediate(() => {
    hub.router.send({ type: 'CALL_FINISHED', call: entry });
    (session ?? hub).log[error ? 'warn' : 'info'](
      { client: client.id, args: shown, ms: entry.duration_ms, error: error && summary },
      `call ${entry.tool}`,
    );
    hub.changed();
  });
  if (session && reply.ok && call?.effect !== 'read' && isPerson(client) && session.owner !== client.id) {
    const what = Object.keys(shown).length > 0 ? `${name} ${JSON.stringify(shown)}` : name;
    session.notices.add(`a person ran ${what} → ${summary.split('\n')[0]}`, true);
  }
}

/** Arguments fit for the history and the log: masked and short. Input to the program has no name to judge it by. */
function recordable(hub: Hub, args: Record<string, unknown>): Record<string, unknown> {
  const { redactor } = hub;
  const fit = (key: string, value: unknown, index: number, list: unknown[]): unknown => {
    if (typeof value !== 'string') return value;
    const flag = list[index - 1];
    const named =
      (key === 'value' && redactor.isSecret(String(args.name))) ||
      (key.startsWith('args') && /^-[^=]*$/.test(String(flag)) && redactor.isSecret(String(flag)));
    if (named || key === 'text') return `<${value.length} chars>`;
    if (key.startsWith('env'))
      return value
        .replace(/^([^=]*=)(.+)$/s, (whole, name: string) =>
          redactor.isSecret(name) ? `${name}<masked>` : redactor.text(whole),
        )
        .slice(0, 200);
    return (/^(expression|condition|until_true|where)/.test(key) ? redactor.code(value) : redactor.text(value)).slice(
      0,
      200,
    );
  };
  return Object.fromEntries(
    Object.entries(args).map(([key, value]) => [
      key,
      Array.isArray(value)
        ? value.slice(0, 30).map((item, index, list) => fit(key, item, index, list))
        : fit(key, value, 0, []),
    ]),
  );
}

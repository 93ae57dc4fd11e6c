import type { CallRecord } from '../../actors/router.ts';
import { joined, span, type Text } from '../screen/text.ts';
import { bareId } from '../state/sessions.ts';
import { clock, duration } from './format.ts';
import type { Column } from './table.tsx';

function argumentsOf({ args }: CallRecord): Text {
  const shown = (value: unknown): string => {
    if (Array.isArray(value)) return value.map(shown).join(',');
    return typeof value === 'string' ? value.replace(/^\/[^\s@]+\/(?=[^/\s])/, '…/') : JSON.stringify(value);
  };
  const given = Object.entries(args ?? {}).filter(([key]) => key !== 'timeout_ms');
  return joined(
    given.map(([key, value]) => [span('muted', `${key}=`), shown(value)]),
    ' ',
  );
}

/** The reply's first line. Of a stop, the place comes first, since a narrow column shows little more. */
function resultOf({ reply, error }: CallRecord): Text {
  const [first = ''] = reply.split('\n');
  const [, reason, place] = /^stopped (\(.*?\)) at .*?([^\s/]+:\d+)/.exec(first) ?? [];
  if (place) return [`stopped at ${place} `, span('muted', reason as string)];
  return error ? span('bad', reply) : first.replace(/ · session [^·]*[^· ]/, '');
}

/** `you` is this console's client id. A timeline is of one session, and so leaves that column out. */
export function callColumns(you: string, withSession: boolean): Column<CallRecord>[] {
  const session: Column<CallRecord> = {
    title: 'SESSION',
    width: 8,
    max: 24,
    from: 110,
    cell: (call) => bareId(call.session ?? ''),
  };
  return [
    { title: 'TIME', width: 8, from: 90, cell: ({ time }) => span('muted', clock(time)) },
    {
      title: 'CALLER',
      width: 6,
      max: 20,
      cell: ({ client }) => (client === you ? span('person', 'you') : span('accent', client)),
    },
    ...(withSession ? [session] : []),
    { title: 'CALL', width: 16, max: 90, cell: (call) => [span('strong', call.tool), ' ', argumentsOf(call)] },
    { title: 'RESULT', width: 10, max: 120, cell: resultOf },
    { title: 'TOOK', width: 6, align: 'right', cell: ({ duration_ms }) => span('muted', duration(duration_ms)) },
  ];
}

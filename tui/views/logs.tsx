import type { ReactNode } from 'react';
import { formatLogEntry, type LogEntry } from '../../logs/tail.ts';
import { banded, joined, span, type Text, wrap } from '../screen/text.ts';
import type { Tone } from '../screen/theme.ts';
import type { App } from '../state/app.ts';
import { clock, count } from './format.ts';
import { filterNote, inside, Panel, type Size } from './panel.tsx';

const LEVEL_TONES: Record<string, Tone> = { info: 'good', warn: 'warn', error: 'bad', fatal: 'bad' };

function entryLine({ time, level, session, msg, fields }: LogEntry, showsTime: boolean): Text {
  const details = formatLogEntry({ time: '', level: '', msg: '', fields }).trimStart();
  return joined(
    [
      showsTime && time && span('muted', `${clock(Date.parse(time))}${time.slice(19, 23)}`),
      span(LEVEL_TONES[level] ?? 'muted', level.padEnd(5)),
      session && span('accent', String(session)),
      msg,
      span('muted', details),
    ],
    ' ',
  );
}

export function Logs({ app: { logs }, ...size }: { app: App } & Size): ReactNode {
  const { width, height } = inside(size);
  const { rows, cursor, position } = logs.list.window(height);
  const entries = rows.map((entry, index) => {
    const line = entryLine(entry, logs.showsTime);
    const parts: Text[] = logs.wraps ? wrap(line, width).slice(0, height) : [line];
    return index === cursor && !logs.following ? parts.map((part) => banded(part, width, 'cursor')) : parts;
  });
  // Wrapped entries take more rows than there are, so those above the cursor make way.
  const excess = Math.max(0, entries.slice(0, cursor + 1).flat().length - height);
  const note = joined([
    filterNote(logs.filter),
    !!logs.session && span('warn', `session ${logs.session}`),
    span('muted', `${logs.level} and up`),
    logs.following ? span('good', 'following') : span('warn', `paused, ${count(logs.missed)} new`),
  ]);
  const lines = rows.length > 0 ? entries.flat().slice(excess) : [span('muted', 'No log lines match.')];
  return <Panel {...size} title="Logs" focused note={note} position={position} lines={lines} />;
}

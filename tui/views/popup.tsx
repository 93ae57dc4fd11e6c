import { Box } from 'ink';
import type { ReactNode } from 'react';
import { helpTables, type KeyTable } from '../keymap/keymap.ts';
import { pad, paragraphs, span, type Text, widthOf } from '../screen/text.ts';
import type { App, Popup } from '../state/app.ts';
import { Panel, type Size } from './panel.tsx';

const MAX_TEXT_WIDTH = 120;
const GUTTER = 4;

/** In two columns where there is room. */
function helpLines(tables: KeyTable[], width: number): Text[] {
  const keys = Math.max(...tables.flatMap(({ rows }) => rows.map((row) => row.keys.length)));
  const blocks = tables.map(({ title, rows }): Text[] => [
    span('strong', title),
    ...rows.map((row) => [span('accent', row.keys.padStart(keys)), '  ', row.label.replaceAll('`', '')]),
    '',
  ]);
  const all = blocks.flat();
  const column = Math.max(...all.map(widthOf));
  if (2 * column + GUTTER > width || blocks.length < 2) return all.slice(0, -1);
  const heights = blocks.map((_, index) => blocks.slice(0, index).flat().length);
  const [cut = 0] = heights.sort((a, b) => Math.abs(2 * a - all.length) - Math.abs(2 * b - all.length));
  const rows = Math.max(cut, all.length - cut) - 1;
  return Array.from({ length: rows }, (_, row) => [pad(row < cut && all[row], column + GUTTER), all[cut + row]]);
}

const laidOut = new WeakMap<Popup, { room: number; lines: Text[]; width: number }>();

function layOut(app: App, popup: Popup, room: number): { lines: Text[]; width: number } {
  const known = laidOut.get(popup);
  if (known?.room === room) return known;
  const { text, title } = popup;
  const lines =
    text === undefined ? helpLines(helpTables(app), room) : paragraphs(text, Math.min(room, MAX_TEXT_WIDTH));
  const width = Math.min(
    room,
    lines.reduce((most: number, line) => Math.max(most, widthOf(line)), Math.max(30, widthOf(title))),
  );
  laidOut.set(popup, { room, lines, width });
  return { lines, width };
}

/** In the middle of the room, over the view. */
export function PopupView({ app, popup, ...room }: { app: App; popup: Popup } & Size): ReactNode {
  const whole = layOut(app, popup, room.width - 4);
  const { lines, position } = popup.scroll.window(whole.lines, Math.min(whole.lines.length, room.height - 2));
  const size = { width: whole.width + 4, height: lines.length + 2 };
  return (
    <Box position="absolute" marginLeft={(room.width - size.width) >> 1} marginTop={(room.height - size.height) >> 1}>
      <Panel {...size} title={popup.title} focused opaque position={position} lines={lines} />
    </Box>
  );
}

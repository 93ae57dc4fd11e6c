import { Box } from 'ink';
import type { ReactNode } from 'react';

import { pad, paragraphs, span, type Text, widthOf, wrap } from '../screen/text.ts';
import type { Listing, Popup } from '../state/app.ts';
import { Panel, type Size } from './panel.tsx';

const MAX_TEXT_WIDTH = 120;
const GUTTER = 4;
const MIN_MARGIN = 6;

/** In two columns where there is room. */
function listingLines(tables: Listing[], width: number): Text[] {
  const keys = Math.max(...tables.flatMap(({ rows }) => rows.map((row) => row.keys.length)));
  const blocks = tables.map(({ title, rows }): Text[] => [
    span('strong', title),
    ...rows.flatMap((row) =>
      wrap(row.label.replaceAll('`', ''), width - keys - 2).map((line, index) => [
        span('accent', (index === 0 ? row.keys : '').padStart(keys)),
        '  ',
        line,
      ]),
    ),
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

function layOut(popup: Popup, room: number): { lines: Text[]; width: number } {
  const known = laidOut.get(popup);
  if (known?.room === room) return known;
  const { content, title } = popup;
  const lines =
    typeof content === 'string' ? paragraphs(content, Math.min(room, MAX_TEXT_WIDTH)) : listingLines(content, room);
  const width = Math.min(
    room,
    lines.reduce((most: number, line) => Math.max(most, widthOf(line)), Math.max(30, widthOf(title))),
  );
  laidOut.set(popup, { room, lines, width });
  return { lines, width };
}

/** In the middle of the room, over the view. */
export function PopupView({ popup, ...room }: { popup: Popup } & Size): ReactNode {
  const whole = layOut(popup, room.width - 4);
  const { lines, position } = popup.scroll.window(whole.lines, Math.min(whole.lines.length, room.height - 2));
  // A sliver of the view at each side would only be noise.
  const width = whole.width + 4 + 2 * MIN_MARGIN > room.width ? room.width : whole.width + 4;
  const size = { width, height: lines.length + 2 };
  return (
    <Box position="absolute" marginLeft={(room.width - size.width) >> 1} marginTop={(room.height - size.height) >> 1}>
      <Panel {...size} title={popup.title} focused position={position} lines={lines} />
    </Box>
  );
}

import type { ReactNode } from 'react';
import { banded, fitEnd, joined, pad, span, type Text, widthOf, wrap } from '../screen/text.ts';
import type { List } from '../state/lists.ts';
import { filterNote, inside, Panel, type Size } from './panel.tsx';

export interface Column<Row> {
  title: string;
  /** The least that it takes. */
  width: number;
  /** The most that it takes when its cells want more and there is room. Default: `width`. */
  max?: number;
  /** It is left out of a table that is narrower than this. */
  from?: number;
  align?: 'right' | 'end';
  cell(row: Row): Text;
}

const GAP = 2;

/** The cursor shows only in the pane that has the focus. */
export function selectable(line: Text, width: number, selected: boolean, focused: boolean): Text {
  return selected && focused ? banded(line, width, 'cursor') : line;
}

/** Shares out the room that is left a cell at a time, among the columns that still want some. */
function widthsOf<Row>(columns: Column<Row>[], cells: Text[][], room: number): number[] {
  const widths = columns.map(({ width }) => width);
  const wanted = columns.map(
    ({ max = 0 }, index) => max && Math.min(max, Math.max(0, ...cells.map((row) => widthOf(row[index])))),
  );
  let spare = room - widths.reduce((total, width) => total + width + GAP, -GAP);
  for (let before = -1; spare > 0 && spare !== before; ) {
    before = spare;
    for (const [index, width] of widths.entries()) {
      if (spare === 0 || width >= (wanted[index] as number)) continue;
      widths[index] = width + 1;
      spare--;
    }
  }
  // What nobody wants is spread between the columns that can grow, so that the table fills its panel.
  const growing = columns.filter(({ max }) => max);
  return columns.map((column, index) => {
    const place = growing.indexOf(column);
    return (widths[index] as number) + (place < 0 ? 0 : Math.floor((Math.max(0, spare) + place) / growing.length));
  });
}

/** The heading, then a line for each row. */
export function tableLines<Row>(all: Column<Row>[], rows: Row[], width: number, sortedBy?: [string, string]): Text[] {
  const columns = all.filter(({ from = 0 }) => width >= from);
  const cells = rows.map((row) => columns.map(({ cell }) => cell(row)));
  const widths = widthsOf(columns, cells, width);
  const heading = columns.map(({ title }) =>
    title === sortedBy?.[0] ? span('accent', title + sortedBy[1]) : span('muted', title),
  );
  return [heading, ...cells].map((row) =>
    joined(
      columns.map(({ align }, index) => {
        const [cell, room] = [row[index], widths[index] as number];
        return pad(align === 'end' ? fitEnd(cell, room) : cell, room, align === 'right' ? 'right' : 'left');
      }),
      ' '.repeat(GAP),
    ),
  );
}

interface TableProps<Row> extends Size {
  title: string;
  digit?: number;
  list: List<Row>;
  columns: Column<Row>[];
  focused: boolean;
  /** What to say when there are no rows and no filter. */
  empty: string;
  sortedBy?: [title: string, arrow: string];
}

/** In a panel this low, rows are worth more than a heading. */
const HEADED_FROM = 5;

export function Table<Row>({ list, columns, empty, sortedBy, ...panel }: TableProps<Row>): ReactNode {
  const { width, height } = inside(panel);
  const headed = height >= HEADED_FROM;
  const { rows, cursor, position } = list.window(height - Number(headed));
  const [heading, ...body] = tableLines(columns, rows, width, sortedBy);
  const lines = body.map((line, index) => selectable(line, width, index === cursor, panel.focused));
  const nothing = wrap(span('muted', list.filter ? 'Nothing matches the filter. Esc clears it.' : empty), width);
  return (
    <Panel
      {...panel}
      note={filterNote(list.filter)}
      position={position}
      lines={[...(headed ? [heading] : []), ...(rows.length > 0 ? lines : nothing)]}
    />
  );
}

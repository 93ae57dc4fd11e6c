import type { ReactNode } from 'react';
import { Lines } from '../screen/canvas.tsx';
import { fit, pad, span, type Text, widthOf } from '../screen/text.ts';
import { hasColor } from '../screen/theme.ts';

export interface Size {
  width: number;
  height: number;
}

/** The room for text in a panel of that size. */
export const inside = ({ width, height }: Size): Size => ({ width: width - 4, height: Math.max(0, height - 2) });

interface PanelProps extends Size {
  title: string;
  /** The digit that brings the focus here. */
  digit?: number;
  /** At the right of the top border. */
  note?: Text;
  /** At the right of the bottom border: how far it is scrolled. */
  position?: string;
  focused?: boolean;
  lines: Text[];
}

/** Without colour, a heavier line marks the focus. */
const BORDERS = { light: '╭╮╰╯─│', heavy: '┏┓┗┛━┃' };
const MIN_NOTE_CELLS = 6;

export function Panel({ title, digit, note, position, focused, lines, ...size }: PanelProps): ReactNode {
  const { width, height } = inside(size);
  const [topLeft, topRight, bottomLeft, bottomRight, across = '', down] =
    BORDERS[focused && !hasColor ? 'heavy' : 'light'];
  const border = (text = ''): Text => span(focused ? 'accent' : 'faint', text);
  const label = (text: Text, room: number): Text => widthOf(text) > 0 && [' ', fit(text, room - 2), ' '];
  const rule = (left: Text, right: Text): Text => [
    left,
    border(across.repeat(width + 1 - widthOf([left, right]))),
    right,
    border(across),
  ];
  const heading = label(
    [!!digit && span(focused ? 'accent' : 'muted', `${digit} `), span(focused ? 'title' : 'strong', title)],
    width + 1,
  );
  const noteRoom = width - widthOf(heading);
  const rows = [
    [border(topLeft), rule(heading, noteRoom > MIN_NOTE_CELLS && label(note, noteRoom)), border(topRight)],
    ...Array.from({ length: height }, (_, row) => [border(down), ' ', pad(lines[row], width), ' ', border(down)]),
    [border(bottomLeft), rule('', label(span('muted', position ?? ''), width)), border(bottomRight)],
  ];
  return <Lines lines={rows} width={size.width} />;
}

export const filterNote = (filter: string | undefined): Text => !!filter && span('warn', `/${filter}`);

import { Box, Transform } from 'ink';
import type { ReactNode } from 'react';
import { pad, paint, span, type Text, widthOf } from '../screen/text.ts';
import { hasColor } from '../screen/theme.ts';

export interface Size {
  width: number;
  height: number;
}

/** The room for text in a panel of that size. */
export const inside = ({ width, height }: Size): Size => ({ width: width - 4, height: Math.max(0, height - 2) });

/**
 * Rows of text, cut to the width. Ink lays out a placeholder and the text is put in as it draws: Ink would measure
 * each text again for every frame, and keep the result for good.
 */
export function Lines({ lines, width }: { lines: Text[]; width: number }): ReactNode {
  return (
    <Box width={width} height={lines.length} flexShrink={0}>
      <Transform transform={(_, index) => paint(lines[index], width)}>{lines.map(() => '.').join('\n')}</Transform>
    </Box>
  );
}

interface PanelProps extends Size {
  title: Text;
  /** The digit that brings the focus here. */
  digit?: number;
  /** At the right of the top border. */
  note?: Text;
  /** At the right of the bottom border: how far it is scrolled. */
  position?: string;
  focused?: boolean;
  /** It hides what is under it. */
  opaque?: boolean;
  lines: Text[];
}

export function Panel({ title, digit, note, position, focused, opaque, lines, ...size }: PanelProps): ReactNode {
  const { width, height } = size;
  const room = inside(size);
  const name = typeof title === 'string' ? span(focused ? 'title' : 'strong', title) : title;
  const heading = [' ', !!digit && span(focused ? 'accent' : 'muted', `${digit} `), name, ' '];
  const blanked = opaque && Array.from({ length: room.height }, (_, row) => pad([' ', lines[row]], width - 2));
  const label = (text: Text, top: number, space: number, right: boolean): ReactNode => {
    const cells = Math.min(widthOf(text), space);
    return (
      <Box position="absolute" marginTop={top} marginLeft={right ? width - 2 - cells : 1}>
        <Lines lines={[text]} width={cells} />
      </Box>
    );
  };
  const noteRoom = width - 5 - widthOf(heading);
  return (
    <Box {...size} flexShrink={0}>
      <Box
        {...size}
        paddingX={opaque ? 0 : 1}
        borderStyle={focused && !hasColor ? 'bold' : 'round'}
        borderColor={hasColor ? (focused ? 'cyan' : 'ansi256(240)') : undefined}
      >
        <Lines lines={blanked || lines.slice(0, room.height)} width={opaque ? width - 2 : room.width} />
      </Box>
      {label(heading, 0, width - 3, false)}
      {widthOf(note) > 0 && noteRoom > 6 && label([' ', note, ' '], 0, noteRoom, true)}
      {!!position && label(span('muted', ` ${position} `), height - 1, width - 4, true)}
    </Box>
  );
}

export const filterNote = (filter: string | undefined): Text => !!filter && span('warn', `/${filter}`);

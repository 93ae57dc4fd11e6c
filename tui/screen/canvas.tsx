// Ink lays the views out, and their text goes straight to the terminal at the places that it chose.
// Ink's own drawing goes cell by cell, which takes 35 ms a frame at 200x50, and clears the scrollback at full height.
import { Box, type DOMElement, Text as InkText } from 'ink';
import { createContext, type ReactNode, useContext, useLayoutEffect, useRef } from 'react';
import type { Terminal } from './terminal.ts';
import { paint, type Text } from './text.ts';

const TerminalContext = createContext<Terminal | undefined>(undefined);

/** One frame. Each of its `Lines` must render anew with it, and later ones cover earlier ones. */
export function Canvas({ terminal, children }: { terminal: Terminal; children: ReactNode }): ReactNode {
  useLayoutEffect(() => terminal.flush());
  return (
    <TerminalContext value={terminal}>
      <Box position="absolute">{children}</Box>
    </TerminalContext>
  );
}

/** Rows of text, cut to the width. Outside a Canvas, Ink draws them. */
export function Lines({ lines, width }: { lines: Text[]; width: number }): ReactNode {
  const terminal = useContext(TerminalContext);
  const box = useRef<DOMElement>(null);
  const rows = lines.map((line) => paint(line, width));
  useLayoutEffect(() => {
    let [column, row] = [0, 0];
    for (let node = box.current ?? undefined; node; node = node.parentNode) {
      column += node.yogaNode?.getComputedLeft() ?? 0;
      row += node.yogaNode?.getComputedTop() ?? 0;
    }
    terminal?.put(column, row, rows);
  });
  return (
    <Box ref={box} width={width} height={rows.length} flexShrink={0}>
      {!terminal && <InkText>{rows.join('\n')}</InkText>}
    </Box>
  );
}

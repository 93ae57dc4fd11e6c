import type { ReactNode } from 'react';
import { span } from '../screen/text.ts';
import { clamp } from '../state/lists.ts';
import { age, BARS, count } from './format.ts';
import { inside, Panel, type Size } from './panel.tsx';

/** A bar for each second, the oldest first. There must be no more of them than the panel has columns. */
export function RateChart({ title, rates, ...size }: { title: string; rates: number[] } & Size): ReactNode {
  const { width, height } = inside(size);
  const peak = Math.max(0, ...rates);
  const cells = Math.floor(width / rates.length);
  const lines = Array.from({ length: height }, (_, row) => {
    const below = height - 1 - row;
    const bars = rates.map((rate) => {
      const bar = BARS[
        clamp(Math.ceil((8 * height * rate) / Math.max(peak, height)) - 8 * below, below ? 0 : 1, 8)
      ] as string;
      return cells > 2 ? `${bar.repeat(cells - 1)} ` : bar.repeat(cells);
    });
    return span('accent', bars.join('').padStart(width));
  });
  const note = span('muted', `last ${age(rates.length * 1000)} · peak ${count(peak)}`);
  return <Panel {...size} title={title} note={note} lines={lines} />;
}

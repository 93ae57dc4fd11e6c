// Styled lines, measured in terminal cells. All text reaches the screen through `fit`, which makes it harmless.
import stringWidth from 'string-width';
import { printable } from '../../src/render/text.ts';
import { type Band, styled, type Tone } from './theme.ts';

export interface Span {
  text: string;
  tone?: Tone;
  band?: Band;
}

/** Anything that can stand on one line. What is false or missing is left out. */
export type Text = string | Span | false | undefined | readonly Text[];

const ONE_CELL_EACH = /^[ -~·µ…›←-↓↵─-▟▲▶▸▼▾◆○●]*$/;
const segmenter = new Intl.Segmenter();
/** No terminal is this wide, so the rest of a longer text need not be measured. */
const MAX_SPAN_CHARS = 4000;

export const span = (tone: Tone | undefined, text: string): Span => ({ text, tone });

export function graphemes(text: string): string[] {
  return ONE_CELL_EACH.test(text) ? [...text] : Array.from(segmenter.segment(text), ({ segment }) => segment);
}

const cells = (text: string): number => (ONE_CELL_EACH.test(text) ? text.length : stringWidth(text));

function harmless(text: string): string {
  if (ONE_CELL_EACH.test(text)) return text;
  const shown = printable(text).replaceAll('\t', '  ').replaceAll('\n', '↵');
  if (ONE_CELL_EACH.test(shown)) return shown;
  // Terminals disagree about characters that have no width, which would break the borders.
  return graphemes(shown.slice(0, MAX_SPAN_CHARS))
    .map((grapheme) => (cells(grapheme) === 0 ? '·' : grapheme))
    .join('');
}

export function spansOf(text: Text): Span[] {
  if (!text) return [];
  if (typeof text === 'string') return [{ text: harmless(text) }];
  return 'text' in text ? [{ ...text, text: harmless(text.text) }] : text.flatMap(spansOf);
}

export const widthOf = (text: Text): number => spansOf(text).reduce((total, part) => total + cells(part.text), 0);

/** The part that fits in `width` cells, and the rest. */
function split(spans: Span[], width: number): [Span[], Span[]] {
  let room = width;
  for (const [index, part] of spans.entries()) {
    const size = cells(part.text);
    if (size <= room) {
      room -= size;
      continue;
    }
    let length = 0;
    for (const grapheme of graphemes(part.text.slice(0, (room + 1) * 16))) {
      room -= cells(grapheme);
      if (room < 0) break;
      length += grapheme.length;
    }
    return [
      [...spans.slice(0, index), { ...part, text: part.text.slice(0, length) }],
      [{ ...part, text: part.text.slice(length) }, ...spans.slice(index + 1)],
    ];
  }
  return [spans, []];
}

/** At most `width` cells, with an ellipsis where it was cut. */
export function fit(text: Text, width: number): Span[] {
  if (width <= 0) return [];
  const [head, rest] = split(spansOf(text), width);
  return rest.length === 0 ? head : [...split(head, width - 1)[0], { ...head.at(-1), text: '…' }];
}

/** Without its first `count` cells. */
export function skip(text: Text, count: number): Span[] {
  return split(spansOf(text), Math.max(0, count))[1];
}

/** Like `fit`, but it keeps the end: the telling part of a path. */
export function fitEnd(text: Text, width: number): Span[] {
  const excess = widthOf(text) - width;
  if (excess <= 0) return spansOf(text);
  const end = skip(text, excess + 1);
  return [span('muted', '…'), ...(widthOf(end) < width ? end : skip(end, 2))];
}

export function pad(text: Text, width: number, align: 'left' | 'right' = 'left'): Span[] {
  const spans = fit(text, width);
  const gap = { text: ' '.repeat(Math.max(0, width - widthOf(spans))) };
  return align === 'left' ? [...spans, gap] : [gap, ...spans];
}

/** One text at each end of the line. The left one gives way. */
export function spread(left: Text, right: Text, width: number): Span[] {
  const end = fit(right, width);
  return [...pad(left, width - widthOf(end)), ...end];
}

export function banded(text: Text, width: number, band: Band): Span[] {
  return pad(text, width).map((part) => ({ ...part, band }));
}

export function toned(text: Text, tone: Tone): Span[] {
  return spansOf(text).map((part) => ({ ...part, tone }));
}

export function wrap(text: Text, width: number): Span[][] {
  const lines: Span[][] = [];
  let rest = spansOf(text);
  do {
    const [head] = split(rest, Math.max(2, width));
    const plain = head.map((part) => part.text).join('');
    const wordEnd = cells(plain.slice(0, plain.lastIndexOf(' ') + 1));
    const [line, tail] = split(rest, wordEnd > width / 2 && widthOf(rest) > width ? wordEnd : Math.max(2, width));
    lines.push(line);
    rest = tail;
  } while (rest.length > 0);
  return lines;
}

/** Text of several lines, each wrapped. */
export function paragraphs(text: string, width: number, tone?: Tone): Span[][] {
  return printable(text)
    .split('\n')
    .flatMap((line) => wrap(span(tone, line), width));
}

export function joined(parts: Text[], separator: Text = span('faint', ' · ')): Text {
  return parts.filter(Boolean).map((part, index) => [index > 0 && separator, part]);
}

export function paint(text: Text, width: number): string {
  return fit(text, width)
    .map((part) => styled(part.text, part.tone, part.band))
    .join('');
}

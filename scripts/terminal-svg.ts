// Draws a captured terminal screen as SVG. Each character has its own place, so any monospace font lines up.
import stringWidth from 'string-width';

const [CELL, ROW, MARGIN] = [8.4, 18, 14];
const [PAPER, INK] = ['#14171f', '#d5dae5'];
const ANSI = ['#14171f', '#f0717a', '#8fd18a', '#ecc275', '#6cb2f5', '#c994ee', '#5cc8d4', '#d5dae5'];
/** Box-drawing characters are drawn as lines, since fonts leave gaps between them. From the middle of the cell. */
const [X, Y] = [CELL / 2, ROW / 2];
const STROKES: Record<string, string> = {
  '─': `m${-X} 0h${CELL}`,
  '│': `m0 ${-Y}v${ROW}`,
  '╭': `m${X} 0q${-X} 0 ${-X} ${X}v${Y - X}`,
  '╮': `m${-X} 0q${X} 0 ${X} ${X}v${Y - X}`,
  '╰': `m${X} 0q${-X} 0 ${-X} ${-X}v${X - Y}`,
  '╯': `m${-X} 0q${X} 0 ${X} ${-X}v${X - Y}`,
};

interface Pen {
  ink?: string;
  paper?: string;
  bold?: boolean;
  inverse?: boolean;
}

function indexed(index: number): string {
  if (index < 16) return ANSI[index % 8] as string;
  const level = (step: number): number => (step ? 55 + 40 * step : 0);
  const cube = [36, 6, 1].map((place) => level(Math.floor((index - 16) / place) % 6));
  return `rgb(${index < 232 ? cube : Array(3).fill(8 + 10 * (index - 232))})`;
}

function applied(start: Pen, parameters: string): Pen {
  let pen = { ...start };
  for (const codes = parameters.split(';').map(Number); codes.length > 0; ) {
    const code = codes.shift() as number;
    const side = code >= 40 && code < 50 ? 'paper' : 'ink';
    if (code === 0) pen = {};
    else if (code === 1 || code === 22) pen.bold = code === 1;
    else if (code === 7 || code === 27) pen.inverse = code === 7;
    else if (code >= 30) pen[side] = code % 10 === 8 ? indexed(codes.splice(0, 2)[1] ?? 0) : ANSI[code % 10];
  }
  return pen;
}

const round = (value: number): number => Math.round(value * 10) / 10;

export function terminalSvg(screen: string, columns: number, title: string): string {
  const rows = screen.replace(/\n$/, '').split('\n');
  const [papers, texts, strokes] = [[] as string[], [] as string[], new Map<string, string>()];
  let pen: Pen = {};
  for (const [row, line] of rows.entries()) {
    let column = 0;
    for (const piece of `m${line}`.split('\x1b[').entries()) {
      const [, parameters = '', text = ''] = /^([\d;]*)m(.*)$/s.exec(piece[1]) ?? [];
      if (piece[0] > 0) pen = applied(pen, parameters);
      const [ink, paper] = pen.inverse ? [pen.paper ?? PAPER, pen.ink ?? INK] : [pen.ink ?? INK, pen.paper];
      if (paper && text)
        papers.push(
          `<rect x="${round(column * CELL)}" y="${row * ROW}" width="${round(stringWidth(text) * CELL)}" height="${ROW}" fill="${paper}"/>`,
        );
      let glyphs = '';
      for (const char of text) {
        const stroke = STROKES[char];
        if (stroke) strokes.set(ink, `${strokes.get(ink) ?? ''}M${round(column * CELL + X)} ${row * ROW + Y}${stroke}`);
        else if (char !== ' ')
          glyphs += `<tspan x="${round(column * CELL)}">${char.replace('&', '&amp;').replace('<', '&lt;')}</tspan>`;
        column += stringWidth(char);
      }
      if (glyphs)
        texts.push(
          `<text y="${row * ROW + 14}" fill="${ink}"${pen.bold ? ' font-weight="bold"' : ''}>${glyphs}</text>`,
        );
    }
  }
  const [width, height] = [round(columns * CELL + 2 * MARGIN), rows.length * ROW + 2 * MARGIN];
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img">`,
    `<title>${title}</title>`,
    `<rect width="100%" height="100%" rx="10" fill="${PAPER}"/>`,
    `<g transform="translate(${MARGIN} ${MARGIN})" font-family="Menlo, Consolas, 'DejaVu Sans Mono', monospace" font-size="14">`,
    `<g shape-rendering="crispEdges">${papers.join('')}</g>`,
    ...[...strokes].map(([ink, path]) => `<path d="${path}" fill="none" stroke="${ink}"/>`),
    ...texts,
    '</g></svg>\n',
  ].join('\n');
}

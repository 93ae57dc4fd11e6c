import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import stringWidth from 'string-width';
import { expect, test } from 'vitest';
import { MANUAL, withKeyTable } from '../scripts/console-keys.ts';
import { fitEnd, pad, paint, spansOf, wrap } from '../tui/screen/text.ts';
import { List } from '../tui/state/lists.ts';
import { sparkline } from '../tui/views/format.ts';
import { highlight } from '../tui/views/highlight.ts';

const PIECES = [
  'a',
  'word ',
  '宽',
  '🙂',
  '👨‍👩‍👧',
  'e\u0301',
  '\u200b',
  '\u202e',
  '\x1b[2J',
  '\x1b]0;x\x07',
  '\x1b',
  '\x9b',
  '\r',
  '\n',
  '\t',
  '\0',
];
const awkward = fc.array(fc.constantFrom(...PIECES), { maxLength: 40 }).map((pieces) => pieces.join(''));
const holds = (check) =>
  fc.assert(fc.property(awkward, fc.integer({ min: 2, max: 30 }), check), { seed: 1, numRuns: 500 });
const plain = (spans) => spans.map(({ text }) => text).join('');

test("the manual's keys are the keymap's (npx tsx scripts/console-keys.ts)", () => {
  const manual = readFileSync(MANUAL, 'utf8');
  expect(manual).toBe(withKeyTable(manual));
});

test('any text is padded to the exact width, with no control character left', () => {
  holds((text, width) => {
    const painted = paint(pad(text, width), width);
    expect(stringWidth(painted)).toBe(width);
    expect(painted).not.toMatch(/[\p{Cc}\u202e]/u);
    expect(stringWidth(plain(fitEnd(text, width)))).toBeLessThanOrEqual(width);
  });
});

test('wrapping loses nothing and fits', () => {
  holds((text, width) => {
    const lines = wrap(text, width).map(plain);
    expect(lines.join('')).toBe(plain(spansOf(text)));
    expect(Math.max(...lines.map((line) => stringWidth(line)))).toBeLessThanOrEqual(width);
  });
});

test('the cursor stays on its row when rows come, go and change places', () => {
  let rows = ['a', 'b', 'c'];
  const list = new List({ rows: () => rows });
  list.move(1);
  rows = ['new', 'c', 'a', 'b'];
  expect(list.selected).toBe('b');
  rows = ['new', 'c'];
  expect(list.selected).toBe('c');
});

test('sparklines span their values', () => {
  expect(sparkline([9, -7, 0, 7], 3)).toBe('▁▄▇');
  expect(sparkline([5, 5], 9)).toBe('▁▁');
  expect(sparkline([5, 5], 9, 0)).toBe('▇▇');
});

test.each([
  ['a.go', ['x := `one', 'if` + f(2) // "no"'], { 'if`': 'string', f: 'call', 2: 'number', '// "no"': 'muted' }],
  ['a.py', ['"""', '"""', "if a // b: c = '#' # note"], { if: 'keyword', "'#'": 'string', '# note': 'muted' }],
  ['a.rs', ["fn f<'a>(x: &'a str) { 'x' }"], { fn: 'keyword', "'x'": 'string' }],
  ['a.c', ['char *s = "/*";', 'return /* a */ 0;'], { return: 'keyword', '/* a */': 'muted', 0: 'number' }],
])('%s is highlighted', (file, lines, tones) => {
  const spans = highlight(file, lines, lines.length - 1, lines.at(-1));
  expect(plain(spans)).toBe(lines.at(-1));
  expect(Object.fromEntries(spans.filter(({ tone }) => tone).map(({ text, tone }) => [text, tone]))).toEqual(tones);
});

import { type Span, span } from '../screen/text.ts';
import type { Tone } from '../screen/theme.ts';

interface Grammar {
  files: RegExp;
  keywords: Set<string>;
  lineComment: string;
  /** What may run over several lines, by its opening. */
  blocks: Record<string, { close: string; tone: Tone }>;
  /** A single quote that is no character literal is a lifetime. */
  lifetimes?: boolean;
}

const words = (...lists: string[]): Set<string> => new Set(lists.join(' ').split(' '));
const SHARED = 'break continue else for if return';
const COMMENT = { '/*': { close: '*/', tone: 'muted' } } as const;
const quoted = (mark: string): Grammar['blocks'] => ({ [mark]: { close: mark, tone: 'string' } });
const CONSTANTS = words('true false nil null undefined None True False NULL nullptr iota');

const GRAMMARS: Grammar[] = [
  {
    files: /\.go$/,
    keywords: words(
      SHARED,
      'case chan const default defer fallthrough func go goto import interface map package range select struct switch type var',
    ),
    lineComment: '//',
    blocks: { ...COMMENT, ...quoted('`') },
  },
  {
    files: /\.pyw?$/,
    keywords: words(
      SHARED,
      'and as assert async await class def del elif except finally from global import in is',
      'lambda nonlocal not or pass raise try while with yield',
    ),
    lineComment: '#',
    blocks: { ...quoted('"""'), ...quoted("'''") },
  },
  {
    files: /\.[cm]?[jt]sx?$/,
    keywords: words(
      SHARED,
      'async await case catch class const default delete do export extends finally from function',
      'import in instanceof interface let new of static switch this throw try type typeof var while yield',
    ),
    lineComment: '//',
    blocks: { ...COMMENT, ...quoted('`') },
  },
  {
    files: /\.rs$/,
    keywords: words(
      SHARED,
      'as async await const crate dyn enum fn impl in let loop match mod move mut pub ref self',
      'static struct trait type unsafe use where while',
    ),
    lineComment: '//',
    blocks: COMMENT,
    lifetimes: true,
  },
  {
    files: /\.(c|cc|cpp|cxx|h|hh|hpp)$/,
    keywords: words(
      SHARED,
      'auto bool case catch char class const default define delete do double enum extern float goto',
      'include inline int long namespace new private public short signed sizeof static struct switch template',
      'this throw try typedef typename union unsigned using virtual void while',
    ),
    lineComment: '//',
    blocks: COMMENT,
  },
];

const TOKEN = /"""|'''|\/\*|\/\/|"(?:[^"\\]|\\.)*"?|[\p{L}_$][\p{L}\p{M}\d_$]*|\d[\w.]*|\s+|[^\0-\x7f]+|./suy;
const SINGLE_QUOTED = /'(?:[^'\\]|\\.)*'/y;
const CHARACTER = /'(?:[^'\\]|\\[^']*)'/uy;
const MAX_LINE_CHARS = 1000;

type Block = Grammar['blocks'][string];

function matchAt(pattern: RegExp, text: string, index: number): string | undefined {
  pattern.lastIndex = index;
  return pattern.exec(text)?.[0];
}

function toneOf(token: string, following: string | undefined, { keywords }: Grammar): Tone | undefined {
  if (/^("|'.)/.test(token)) return 'string';
  if (/^\d/.test(token) || CONSTANTS.has(token)) return 'number';
  if (keywords.has(token)) return 'keyword';
  return following === '(' && /^[\p{L}_$]/u.test(token) ? 'call' : undefined;
}

/** One line, given the block that is open at its start. */
function scan(text: string, grammar: Grammar, openAtStart: Block | undefined): { spans: Span[]; open?: Block } {
  const spans: Span[] = [];
  let [at, open] = [0, openAtStart];
  const take = (length: number, tone?: Tone): void => {
    const last = spans.at(-1);
    if (last && last.tone === tone) last.text += text.slice(at, at + length);
    else spans.push(span(tone, text.slice(at, at + length)));
    at += length;
  };
  while (at < text.length) {
    if (open) {
      const end = text.indexOf(open.close, at);
      take(end < 0 ? text.length - at : end + open.close.length - at, open.tone);
      if (end >= 0) open = undefined;
      continue;
    }
    const found = matchAt(TOKEN, text, at) as string;
    const token = (found === "'" && matchAt(grammar.lifetimes ? CHARACTER : SINGLE_QUOTED, text, at)) || found;
    if (Object.hasOwn(grammar.blocks, token)) open = grammar.blocks[token];
    if (token === grammar.lineComment) take(text.length - at, 'muted');
    else take(token.length, open?.tone ?? toneOf(token, text[at + token.length], grammar));
  }
  return { spans, open };
}

/** For each version of a file, the block that is open at the start of each line, as far as it has been shown. */
const openBlocks = new WeakMap<string[], (Block | undefined)[]>();

/** Colours one of a file's lines, counting from 0. `text` is that line as it is to be shown. */
export function highlight(file: string, lines: string[], index: number, text: string): Span[] {
  const grammar = GRAMMARS.find(({ files }) => files.test(file));
  if (!grammar) return [{ text }];
  const opens = openBlocks.get(lines) ?? [undefined];
  openBlocks.set(lines, opens);
  for (let line = opens.length - 1; line < index; line++) {
    const earlier = (lines[line] as string).slice(0, MAX_LINE_CHARS);
    opens.push(/[`*]|"""|'''/.test(earlier) ? scan(earlier, grammar, opens[line]).open : opens[line]);
  }
  return scan(text.slice(0, MAX_LINE_CHARS), grammar, opens[index]).spans;
}

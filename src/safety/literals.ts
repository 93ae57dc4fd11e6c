export const MASK = '<masked>';

// Any of these may have lost its end to a size limit. JSON inside a string has its quotes escaped.
const DOUBLE = /"(?:[^"\\\n]|\\.?)*(?:"|$)/;
const SINGLE = /'(?:[^'\\\n]|\\.?)*(?:'|$)/;
const ESCAPED = /\\"(?:\\\\(?:\\.)?|(?!\\").)*(?:\\"|$)/;
const LITERAL = new RegExp([ESCAPED, DOUBLE, SINGLE, /`[^`]*`?/].map(({ source }) => source).join('|'), 'my');
/** An apostrophe opens nothing, but a prefix such as Python's b may stand before a quote. */
const OUTER_STRING = new RegExp(`${DOUBLE.source}|(?:(?<!\\w)|(?<=\\b[bfru]))${SINGLE.source}`, 'gm');

/** Masks each non-empty literal that is not a key, from `start` to the end of the text or, if `oneValue`, of that value. */
export function maskLiterals(text: string, start = 0, oneValue = false): { text: string; end: number } {
  let [result, depth, at] = ['', 0, start];
  while (at < text.length) {
    LITERAL.lastIndex = at;
    const literal = LITERAL.exec(text)?.[0];
    if (literal) {
      at += literal.length;
      const quote = literal.slice(0, literal.startsWith('\\') ? 2 : 1);
      const isKey = depth > 0 && /^ ?(:|=>)/.test(text.slice(at, at + 3));
      result += isKey || literal === quote + quote ? literal : quote + MASK + quote;
      if (oneValue && depth === 0) break;
      continue;
    }
    const char = text[at] as string;
    if ('([{'.includes(char)) depth++;
    else if (')]}'.includes(char)) depth--;
    if (oneValue && (depth < 0 || char === '\n' || (depth === 0 && endsValue(text, at, start)))) break;
    result += char;
    at++;
  }
  return { text: result, end: at };
}

/** A space belongs to a value only between a type and its members, or an address and its text. Otherwise this is prose. */
function endsValue(text: string, at: number, start: number): boolean {
  if (text[at] !== ' ') return ',;'.includes(text[at] as string);
  return !/[([{]/.test(text[at + 1] ?? '') && !/(0x[\da-f]+|\))$/.test(text.slice(Math.max(start, at - 20), at));
}

/** Says which outermost string a position is in. Positions must be asked for in order. */
export function stringFinder(text: string): (at: number) => { start: number; end: number } | undefined {
  const strings = text.matchAll(OUTER_STRING);
  let current = strings.next().value;
  return (at) => {
    while (current && current.index + current[0].length <= at) current = strings.next().value;
    if (!current || current.index >= at) return undefined;
    const { 0: literal, index } = current;
    // `end` is where its contents end.
    return { start: index, end: index + literal.length - Number(literal.at(-1) === literal[0]) };
  };
}

// Finds values that follow secret-like names in text: previews, JSON, environments, command lines, program output.
import { MASK, maskLiterals, stringFinder } from './literals.ts';
import type { SecretNames } from './secret-names.ts';

const NAME = /(?<![\p{L}\d_-])-{0,2}[\p{L}_][\p{L}\d_-]{0,80}/gu;
const GAP = '[ \\t]{0,40}';
const CLOSE = `\\\\?["']`;
const SIGN = new RegExp(`(?:${CLOSE})?\\]?(${GAP}(?:[=!]==?|:=|=>|:(?!:)|=)${GAP})`, 'y');
/** The second of a pair: `("password", "x")`, `"--password", "x"`, `{first: "password", second: "x"}`. */
const PAIRED = new RegExp(`${CLOSE}, ?((?:\\\\?")?(?:second|value)(?:\\\\?")? ?[:=] ?)?`, 'iy');
const PAIR_OPENS = /(?<![\w\])])\(b?["']$/;
/** In source code only a literal is a value, perhaps after a type or inside a conversion. */
const DECLARED = new RegExp(
  `(?:${CLOSE}\\]?|\\[\\d*\\]|:? [\\w&*:<>\\[\\]]{1,30}(?= =))?${GAP}(?::=|:(?!:)|=(?!=))${GAP}(?:\\[\\]byte\\(|String::from\\(|[bru])?(?=["'\`])`,
  'y',
);
const NO_STRING =
  /(?:None|null|nil|undefined|true|false|True|False|-?[\d.]{1,40}|0x[\da-f]{1,16})(?![^\s,;&)}\]"'])|[\w.*&:]{0,80}[({[<]|[a-zA-Z]?\\?["'`]/y;
const WORD = /(?:(?:Bearer|Basic|Token) )?(?:[^\s"'`,;&)}\]\\]|[,;&)}\]](?=[^\s"'`,;&)}\]\\=]+(?:\s|$)))+/y;
const REST_OF_LINE = /(?!["'`]|\\")[^\n\r]+/y;
const LONE_WORD = /\S{1,4096}(?=\r?$)/my;
const SCHEME = /(?:Bearer|Basic|Token) /y;

/** With an `end` it is a bare word; without, its literals are to be masked. */
type Value = { start: number; end?: number };

function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

export function maskNamedValues(text: string, names: SecretNames, literalsOnly: boolean): string {
  const stringAt = stringFinder(text);
  let [result, copied, searched] = ['', 0, 0];
  for (const { 0: name, index } of text.matchAll(NAME)) {
    if (index < copied || !names.has(name)) continue;
    const after = index + name.length;
    const string = stringAt(index);
    // What follows a name in the middle of a string ends with that string. A key's value lies outside it.
    const inside = string && string.end > after ? string : undefined;
    const scope = inside ? text.slice(0, inside.end) : text;
    const leads = inside ? index === inside.start + 1 : /(^|\n)[ \t]*(export )?$/.test(lookBack(text, index));
    const value = literalsOnly ? declared(scope, after) : valueAfter(scope, name, index, leads);
    if (!value || (!value.end && value.start < searched)) continue;
    const masked = value.end ? { text: MASK, end: value.end } : maskLiterals(scope, value.start, true);
    searched = Math.max(searched, masked.end);
    // A value with no literals may still hold names that are followed by bare words.
    if (!masked.text.includes(MASK)) continue;
    result += text.slice(copied, value.start) + masked.text;
    copied = masked.end;
  }
  return result + text.slice(copied);
}

function lookBack(text: string, index: number): string {
  return (index > 24 ? '.' : '') + text.slice(Math.max(0, index - 24), index);
}

function declared(text: string, after: number): Value | undefined {
  const head = matchAt(DECLARED, text, after);
  return head ? { start: after + head[0].length } : undefined;
}

/** `leads` is true when the name begins its line or its string. */
function valueAfter(text: string, name: string, index: number, leads: boolean): Value | undefined {
  const after = index + name.length;
  const isFlag = name.startsWith('-');
  const bare = (pattern: RegExp, start: number): Value | undefined => {
    const found = matchAt(pattern, text, start);
    return found ? { start, end: start + found[0].length } : undefined;
  };
  const pair = matchAt(PAIRED, text, after);
  if (pair) {
    const start = after + pair[0].length;
    const isValue = isFlag ? text[start + 1] !== '-' : pair[1] || PAIR_OPENS.test(lookBack(text, index));
    return isValue ? { start } : undefined;
  }
  const [head, sign = ''] = matchAt(SIGN, text, after) ?? [];
  if (head === undefined) {
    const takesWord = name.startsWith('--') && /^ [^-\s<]/.test(text.slice(after, after + 2));
    return takesWord ? (bare(WORD, after + 1) ?? { start: after + 1 }) : undefined;
  }
  const start = after + head.length;
  // An entry of an environment or a command line is a string, whatever it looks like.
  if (head === '=' && leads && (isFlag || name === name.toUpperCase())) return bare(REST_OF_LINE, start) ?? { start };
  if (/[=!]=/.test(sign) || matchAt(NO_STRING, text, start)) return { start };
  if (sign.trim() === sign || matchAt(SCHEME, text, start)) return bare(WORD, start);
  return (leads ? bare(LONE_WORD, start) : undefined) ?? { start };
}

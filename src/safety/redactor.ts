export const MASK = '<masked>';

const SECRET_WORDS = [
  ...'password passwords passwd passphrase secret secrets token credential credentials authorization apikey'.split(' '),
  ...['api', 'private', 'access', 'signing', 'encryption', 'auth', 'session', 'master', 'license'].flatMap((kind) => [
    `${kind} key`,
    `${kind} keys`,
  ]),
];

// A literal may have lost its end to a size limit.
const LITERAL = /"(?:[^"\\\n]|\\.)*("|$)|'(?:[^'\\\n]|\\.)*('|$)|`[^`]*(`|$)/my;
const LITERALS = new RegExp(LITERAL.source, 'gm');
const SUBSCRIPT = /((?<=[\w\])])\[(?:"[\w .-]*"|'[\w .-]*')\])/;
const NAMED = /(?<![\w-])([A-Za-z_][\w-]{0,80})\\?["']?\]?(\s{0,3}(?::=|=>|:(?!:)|=(?!=))\s{0,3})/g;
const BARE_VALUE =
  /(?!(?:None|null|nil|undefined|true|false|True|False|[\d.]+)(?![\w-])|[\w.*&]*[({[<])(?:Bearer |Basic )?[^\s"'`,;&)}\]\\]+/y;
const URL_PASSWORD = /(\w:\/\/[^\s:/@"']{0,80}:)[^\s/@"']{1,200}@/g;
const MAX_CACHED_NAMES = 5000;

/** `apiKey`, `API_KEY` and `api-key` all become ` api key `. */
function wordsOf(name: string): string {
  const spaced = name.replace(/([a-z\d])([A-Z])/g, '$1 $2').replace(/([A-Z])([A-Z][a-z])/g, '$1 $2');
  return ` ${spaced
    .toLowerCase()
    .replace(/[^a-z]+/g, ' ')
    .trim()} `;
}

/** Masks strings held under secret-like names. It guards against accidents and is no security boundary. */
export class Redactor {
  private readonly denied: string[];
  private readonly allowed: string[];
  /** A quick way to pass over text that holds nothing of interest. */
  private readonly hint: RegExp;
  private readonly verdicts = new Map<string, boolean>();

  constructor({ deny, allow }: { deny: string[]; allow: string[] }) {
    this.denied = [...SECRET_WORDS, ...deny].map(wordsOf).filter((words) => words.trim());
    this.allowed = allow.map(wordsOf).filter((words) => words.trim());
    this.hint = new RegExp([...this.denied.map((words) => words.trim().split(' ').at(-1)), '://'].join('|'), 'i');
  }

  isSecret(name: string): boolean {
    if (!this.hint.test(name)) return false;
    let verdict = this.verdicts.get(name);
    if (verdict === undefined) {
      const words = this.allowed.reduce((rest, allowed) => rest.replaceAll(allowed, ' '), wordsOf(name));
      verdict = this.denied.some((denied) => words.includes(denied));
      if (this.verdicts.size >= MAX_CACHED_NAMES) this.verdicts.clear();
      this.verdicts.set(name, verdict);
    }
    return verdict;
  }

  /** The preview of a variable or expression. */
  value(name: string, preview: string): string {
    return this.isSecret(name) ? maskLiterals(preview, 0, false).text : this.text(preview);
  }

  /** An expression or condition. If it names a secret, the strings in it are masked, apart from subscripts. */
  code(code: string): string {
    const parts = code.split(SUBSCRIPT);
    const names = parts.map((part, index) => (index % 2 ? part : part.replace(LITERALS, '')));
    if (!this.isSecret(names.join(' '))) return this.text(code, { literalsOnly: true });
    return parts.map((part, index) => (index % 2 ? part : maskLiterals(part, 0, false).text)).join('');
  }

  /** Any text in which names are followed by their values: previews, JSON, environments, program output. */
  text(text: string, { literalsOnly = false } = {}): string {
    if (!this.hint.test(text)) return text;
    let [result, copied] = ['', 0];
    for (const { 0: head, 1: name = '', 2: separator = '', index } of text.matchAll(NAMED)) {
      const start = index + head.length;
      if (index < copied || !this.isSecret(name)) continue;
      BARE_VALUE.lastIndex = start;
      const unquoted =
        !literalsOnly && (separator.trim() === separator || /^(Bearer|Basic) /.test(text.slice(start, start + 7)));
      const bare = unquoted && !/^[a-z]["']/.test(text.slice(start, start + 2)) ? BARE_VALUE.exec(text) : null;
      const inString = separator === '=' && opensString(text, index, start);
      const masked = bare
        ? { text: MASK, end: start + bare[0].length }
        : inString
          ? undefined
          : maskLiterals(text, start, true);
      if (!masked) continue;
      result += text.slice(copied, start) + masked.text;
      copied = masked.end;
    }
    return (result + text.slice(copied)).replace(URL_PASSWORD, `$1${MASK}@`);
  }

  /** A copy of a result or of arguments. Objects with a `name` are variables, and pass its secrecy to their children. */
  deep<T>(data: T, secret = false, key = ''): T {
    if (typeof data === 'string') {
      if (secret && (key === 'value' || key === 'was')) return maskLiterals(data, 0, false).text as T;
      return (key === 'file' ? data : this.text(data, { literalsOnly: key === 'text' })) as T;
    }
    if (Array.isArray(data)) return data.map((item: unknown) => this.deep(item, secret, key)) as T;
    if (typeof data !== 'object' || data === null) return data;
    const within = secret || ('name' in data && typeof data.name === 'string' && this.isSecret(data.name));
    const copy: Record<string, unknown> = {};
    for (const [field, item] of Object.entries(data)) {
      if (item === undefined) continue;
      copy[field] = item && typeof item === 'string' && this.isSecret(field) ? MASK : this.deep(item, within, field);
    }
    return copy as T;
  }
}

/** In `"TOKEN="` the quote after the sign closes the string that the name is in. */
function opensString(text: string, nameStart: number, valueStart: number): boolean {
  const quote = text[valueStart] as string;
  return `"'`.includes(quote) && text[nameStart - 1] === quote && text[valueStart - 2] !== quote;
}

/** Masks each non-empty literal that is not a key, from `start` to the end of the text or, if `oneValue`, of that value. */
function maskLiterals(text: string, start: number, oneValue: boolean): { text: string; end: number } {
  let [result, depth, at] = ['', 0, start];
  while (at < text.length) {
    // JSON inside a string has its quotes escaped.
    const escaped = /^\\"((?:(?!\\")[^\n])*)(\\"|$)/.exec(text[at] === '\\' ? text.slice(at) : '');
    LITERAL.lastIndex = at;
    const literal = escaped?.[0] ?? LITERAL.exec(text)?.[0];
    if (literal) {
      at += literal.length;
      const quote = escaped ? '\\"' : literal[0];
      const isKey = depth > 0 && /^\s?(:|=>)/.test(text.slice(at, at + 3));
      result += isKey || literal === `${quote}${quote}` ? literal : `${quote}${MASK}${quote}`;
      if (oneValue && depth === 0) break;
      continue;
    }
    const char = text[at] as string;
    if ('([{'.includes(char)) depth++;
    else if (')]}'.includes(char)) depth--;
    if (oneValue && (depth < 0 || char === '\n' || (depth === 0 && ',;'.includes(char)))) break;
    result += char;
    at++;
  }
  return { text: result, end: at };
}

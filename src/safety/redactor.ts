import { MASK, maskLiterals } from './literals.ts';
import { maskNamedValues } from './named-values.ts';
import { SecretNames } from './secret-names.ts';

/** Secrets that are known by their look, under any name. */
const BY_FORM: [RegExp, string][] = [
  [/(?<=\w:\/\/)([^\s:/@"']{0,80}:)[^\s/"']{1,200}@/g, `$1${MASK}@`],
  [/\bBearer (?=[\w.~+/-]{0,200}\d)[\w.~+/-]{8,}=*/g, `Bearer ${MASK}`],
  [/(-----BEGIN [A-Z ]{0,20}PRIVATE KEY-----)(?:\s|\\[rn])*(?:[\w+/=]{4,}(?:\s|\\[rn])*)+/g, `$1${MASK}`],
];
const FORM_HINT = /:\/\/|Bearer |PRIVATE KEY/;
/** A key, or the name of an environment variable: it says which value is meant, and is not one. */
const SELECTOR = /((?<=^|[\w\])])\[(?:"[\w .-]*"|'[\w .-]*')\]|(?<=env|get)\((?:"[\w-]*"|'[\w-]*')\))/i;
const STRING_TYPE = /^(str|string|text)$/i;
const FIRST_OF_PAIR = /^(first|key|name|_*0)$/i;
const SECOND_OF_PAIR = /^(second|value|_*1)$/i;

type Fields = Record<string, unknown>;

/** Masks strings held under secret-like names. It guards against accidents and is no security boundary. */
export class Redactor {
  private readonly names: SecretNames;

  constructor(lists: { deny: string[]; allow: string[] }) {
    this.names = new SecretNames(lists);
  }

  isSecret(name: string): boolean {
    return this.names.has(name);
  }

  /** The preview of a variable or expression. */
  value(name: string, preview: string): string {
    return this.isSecret(name) ? maskLiterals(preview).text : this.text(preview);
  }

  /** An expression or condition. If it names a secret, the strings in it are masked, apart from keys. */
  code(code: string): string {
    if (!this.isSecret(code)) return this.text(code, { literalsOnly: true });
    return code
      .split(SELECTOR)
      .map((part, index) => (index % 2 ? part : maskLiterals(part).text))
      .join('');
  }

  /** Any text in which names are followed by their values: previews, JSON, environments, program output. */
  text(text: string, { literalsOnly = false } = {}): string {
    const plain = FORM_HINT.test(text)
      ? BY_FORM.reduce((rest, [pattern, mask]) => rest.replace(pattern, mask), text)
      : text;
    return this.names.mayOccurIn(plain) ? maskNamedValues(plain, this.names, literalsOnly) : plain;
  }

  /** A copy of a result or of arguments. Objects with a `name` are variables, and pass its secrecy to their children. */
  deep<T>(data: T, secret = false, key = ''): T {
    if (typeof data === 'string') return this.field(key, data, secret) as T;
    if (Array.isArray(data)) {
      const keyed = key === 'children' && this.isSecretPair(data);
      return data.map((item: unknown, index) => this.deep(item, secret || (keyed && index === 1), key)) as T;
    }
    if (typeof data !== 'object' || data === null) return data;
    const { name, type, value } = data as Fields;
    const within = secret || (typeof name === 'string' && this.isSecret(name));
    const copy: Fields = {};
    for (const [field, item] of Object.entries(data)) {
      if (item === undefined) continue;
      copy[field] = item && typeof item === 'string' && this.isSecret(field) ? MASK : this.deep(item, within, field);
    }
    // Some debuggers show a string without quotes.
    if (within && STRING_TYPE.test(String(type)) && typeof value === 'string' && /^[^"'`<][^"'`]*$/.test(value))
      copy.value = MASK;
    return copy as T;
  }

  private field(key: string, text: string, secret: boolean): string {
    if (secret && (key === 'value' || key === 'was')) return maskLiterals(text).text;
    if (key === 'file') return text;
    return key === 'condition' ? this.code(text) : this.text(text, { literalsOnly: key === 'text' });
  }

  /** An entry of a map that a debugger shows as two members. */
  private isSecretPair(members: Fields[]): boolean {
    const [first, second] = members;
    return (
      members.length === 2 &&
      FIRST_OF_PAIR.test(String(first?.name)) &&
      SECOND_OF_PAIR.test(String(second?.name)) &&
      this.isSecret(/^"([\w -]+)"$/.exec(String(first?.value))?.[1] ?? '')
    );
  }
}

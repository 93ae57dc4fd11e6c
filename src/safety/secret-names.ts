const words = (list: string): string[] => list.split(' ');
const pairs = (kinds: string, ...nouns: string[]): string[] =>
  words(kinds).flatMap((kind) => nouns.flatMap((noun) => [`${kind} ${noun}`, kind + noun]));

const SECRET_WORDS = [
  ...words('password passwords passwd passphrase secret secrets token credential credentials authorization'),
  ...words('cookie cookies jwt pgpassword'),
  ...pairs('api private priv secret access signing encryption auth session master license ssh', 'key', 'keys'),
  ...pairs('api access auth refresh session bearer', 'token', 'tokens'),
  ...pairs('db user admin root mysql smtp', 'pass', 'pwd', 'password'),
  ...pairs('client app', 'secret'),
];
/** After a secret word, these make a name one of a fact about the secret: `token_type`, `passwordFile`. */
const DESCRIPTIONS = words('count length len size type kind name file path dir expiry ttl prompt policy');
const MAX_CACHED_NAMES = 5000;

/** `apiKey`, `API_KEY` and `api-key` all become ` api key `. */
function wordsOf(name: string): string {
  const spaced = name
    .replace(/(?<=\p{Ll})(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll}{2})|(?<=\p{L})(?=\d)|(?<=\d)(?=\p{L})/gu, ' ')
    .toLowerCase();
  return ` ${spaced.replace(/[^\p{L}\d]+/gu, ' ').trim()} `;
}

/** Tells which names are secret-like, by whole words in any case style. */
export class SecretNames {
  private readonly denied: string[];
  private readonly allowed: string[];
  private readonly builtIn = new RegExp(` (?:${SECRET_WORDS.join('|')}) (?!(?:${DESCRIPTIONS.join('|')}) $)`);
  private readonly hint: RegExp;
  private readonly verdicts = new Map<string, boolean>();

  constructor({ deny, allow }: { deny: string[]; allow: string[] }) {
    const phrases = (list: string[]): string[] => list.map(wordsOf).filter((phrase) => phrase.trim());
    [this.denied, this.allowed] = [phrases(deny), phrases(allow)];
    const lastWords = [...SECRET_WORDS, ...this.denied].map((phrase) => phrase.trim().split(' ').at(-1) as string);
    const shortest = lastWords.filter((word) => !lastWords.some((other) => other !== word && word.includes(other)));
    this.hint = new RegExp([...new Set(shortest)].join('|'), 'i');
  }

  /** A quick way to pass over text that holds no such name. */
  mayOccurIn(text: string): boolean {
    return this.hint.test(text);
  }

  /** A path or an expression is secret if any name in it is. */
  has(path: string): boolean {
    if (!this.mayOccurIn(path)) return false;
    let verdict = this.verdicts.get(path);
    if (verdict === undefined) {
      verdict = path.split(/[^\p{L}\d_ -]+/u).some((name) => this.isSecretName(name));
      if (this.verdicts.size >= MAX_CACHED_NAMES) this.verdicts.clear();
      this.verdicts.set(path, verdict);
    }
    return verdict;
  }

  private isSecretName(name: string): boolean {
    const rest = this.allowed.reduce((left, allowed) => left.replaceAll(allowed, ' | '), wordsOf(name));
    return this.builtIn.test(rest) || this.denied.some((denied) => rest.includes(denied));
  }
}

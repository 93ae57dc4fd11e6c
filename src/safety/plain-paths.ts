// What safe mode lets a point read. These are lists of what is allowed: anything else is refused, in every language.
const NAME = '[\\p{L}_][\\p{L}\\p{N}_]*';
const TEXT = `"[^"\\\\\\n]*"|'[^'\\\\\\n]*'`;
const PATH = `\\*?${NAME}(?:(?:\\??\\.#?|->|::)${NAME}|\\.\\d+|\\[(?:-?\\d+|${TEXT}|${NAME})\\])*`;
const PLAIN_PATH = new RegExp(`^${PATH}$`, 'u');
const TOKEN = new RegExp(` *(${TEXT}|-?\\d+(?:\\.\\d+)?|is not\\b|${PATH}|[=!]==?|[<>]=?|&&|\\|\\||[!()%])`, 'guy');
const LITERAL = /^(["'\d-]|(true|false|True|False|nil|null|None|NULL|nullptr|undefined)$)/;
const COMPARISON = /^([=!]==?|[<>]=?|is|is not)$/;
/** These look like names, but they are operators. */
const KEYWORD = /^\*?(await|yield|throw|lambda|import|debugger|and|or|not|is)(?![\p{L}\p{N}_])/u;

/** A condition that is worked out here from its paths' values, since in a debugger even `==` can run the program's code. */
export type PlainCondition =
  | { kind: 'path' | 'literal'; text: string }
  | { kind: 'not'; operand: PlainCondition }
  | { kind: 'binary'; operator: string; left: PlainCondition; right: PlainCondition };

/** What safe mode refuses about a point, or undefined. */
export function unsafeToObserve(point: { expressions: string[]; condition?: string }): string | undefined {
  const other = point.expressions.find((expression) => !isPlainPath(expression.trim()));
  if (other !== undefined) return `the expression ${other.slice(0, 80)}: it reads only plain variable paths`;
  if (point.condition && !parsePlainCondition(point.condition))
    return 'a condition that could run code: it only compares plain variable paths and literals';
  return undefined;
}

function isPlainPath(expression: string): boolean {
  return PLAIN_PATH.test(expression) && !KEYWORD.test(expression);
}

/** Undefined for anything but comparisons, `%`, and, or, not and brackets over plain paths and literals. */
export function parsePlainCondition(condition: string): PlainCondition | undefined {
  if (condition.replace(TOKEN, '').trim()) return undefined;
  const tokens = [...condition.matchAll(TOKEN)].map((match) => match[1] as string);
  type Parser = () => PlainCondition | undefined;
  const take = (pattern: RegExp): string | undefined => (pattern.test(tokens[0] ?? '') ? tokens.shift() : undefined);
  const negated = (operand?: PlainCondition): PlainCondition | undefined => operand && { kind: 'not', operand };
  const joined =
    (pattern: RegExp, part: Parser): Parser =>
    () => {
      let left = part();
      for (let operator = take(pattern); left && operator; operator = take(pattern)) {
        const right = part();
        // Languages disagree on what `a < b < c` means.
        if (!right || (pattern === COMPARISON && pattern.test(tokens[0] ?? ''))) return undefined;
        left = { kind: 'binary', operator, left, right };
      }
      return left;
    };
  const operand: Parser = () => {
    const text = tokens.shift() ?? '';
    if (text === '!') return negated(operand());
    if (text !== '(')
      return LITERAL.test(text) ? { kind: 'literal', text } : isPlainPath(text) ? { kind: 'path', text } : undefined;
    const inner = either();
    return take(/^\)$/) ? inner : undefined;
  };
  const comparison = joined(COMPARISON, joined(/^%$/, operand));
  const negation: Parser = () => (take(/^not$/) ? negated(negation()) : comparison());
  const either = joined(/^(\|\||or)$/, joined(/^(&&|and)$/, negation));
  const parsed = either();
  return tokens.length === 0 ? parsed : undefined;
}

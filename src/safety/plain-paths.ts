// What safe mode lets a point read. These are lists of what is allowed: anything else is refused, in every language.
const NAME = '[\\p{L}_][\\p{L}\\p{N}_]*';
const TEXT = `"[^"\\\\\\n]*"|'[^'\\\\\\n]*'`;
const PATH = `\\*?${NAME}(?:(?:\\??\\.#?|->|::)${NAME}|\\.\\d+|\\[(?:-?\\d+|${TEXT}|${NAME})\\])*`;
const PLAIN_PATH = new RegExp(`^${PATH}$`, 'u');
const BEFORE_OPERAND = /\s*(?:[!(]|not\s)/y;
const OPERAND = new RegExp(`\\s*(?:${TEXT}|-?\\d+(?:\\.\\d+)?|${PATH})(?:\\s*\\))*`, 'uy');
const OPERATOR = /\s*(?:[=!]==?|[<>]=?|&&|\|\||(?:and|or|is)(?=[\s(]))|\s*%(?=\s*\d)/y;
/** Words that look like names, and run code when a subscript follows them or they stand alone. */
const KEYWORD = /(?<![\w.])(await|yield|new|delete|throw|lambda|import|call|debugger)(?!\w)/;

/** What safe mode refuses about a point, or undefined. */
export function unsafeToObserve({
  expressions,
  condition,
}: {
  expressions: string[];
  condition?: string;
}): string | undefined {
  const other = expressions.find((expression) => !isPlainPath(expression.trim()));
  if (other !== undefined) return `the expression ${other.slice(0, 80)}: it reads only plain variable paths`;
  if (condition && !isPlainCondition(condition.trim()))
    return 'a condition that could run code: it only compares plain variable paths and literals';
  return undefined;
}

function isPlainPath(expression: string): boolean {
  return PLAIN_PATH.test(expression) && !hasKeyword(expression);
}

function isPlainCondition(condition: string): boolean {
  let at = 0;
  const take = (pattern: RegExp): boolean => {
    pattern.lastIndex = at;
    const found = pattern.test(condition);
    if (found) at = pattern.lastIndex;
    return found;
  };
  do {
    while (take(BEFORE_OPERAND));
    if (!take(OPERAND)) return false;
  } while (take(OPERATOR));
  return at === condition.length && !/[\r\n]/.test(condition) && !hasKeyword(condition);
}

function hasKeyword(code: string): boolean {
  return KEYWORD.test(code.replace(new RegExp(TEXT, 'g'), '""').replace(/\b(call|new)(?=\.|$|\s*[=!<>])/g, 'name'));
}

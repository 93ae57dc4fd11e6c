// Sizes and rules for values that hold in every language.
import { Refusal } from '../dap/pending.ts';
import { DebugError } from '../errors.ts';

/** A value among others. */
export const PREVIEW_CHARS = 160;
/** A string that was asked for by itself. */
export const TEXT_PAGE = 2000;
/** Members of a collection that was asked for by itself. */
export const DEFAULT_PAGE = 50;

/** The most members of one collection, whatever `count` says. */
export const MAX_PAGE = 2000;
/** Members loaded for one call, however deep it asks. */
export const MAX_EXPANDED_VALUES = 400;
/** Members of a collection inside another. */
export const NESTED_PAGE = 20;

export function clip(text: string, limit: number): string {
  if (text.length <= limit) return text;
  return `${text.slice(0, limit).replace(/[\ud800-\udbff]$/, '')}…`;
}

/** For `catch`: turns the debugger's refusal into `evaluation_failed`, and passes other failures on. */
export function evaluationFailed(subject: string): (error: unknown) => never {
  return (error) => {
    if (!(error instanceof Refusal)) throw error;
    throw new DebugError(
      'evaluation_failed',
      `${clip(subject, 100)}: ${clip(error.message, 600)}`,
      'get_variables shows what is in scope.',
    );
  };
}

const STRING_LITERAL = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'/g;
const CALL = /(?<![\w$])([A-Za-z_$][\w$]*)\s*\(|\]\s*\(/g;
const WRITE = /\+\+|--|<<=|>>=|(?<![=!<>])=(?![=>])/;
const KEYWORDS = ['and', 'or', 'not', 'in', 'is', 'if', 'else', 'sizeof', 'typeof'];

/** Refuses an expression that looks as if it calls a function or assigns. It catches slips, not tricks. */
export function refuseSideEffects(expression: string, pureFunctions: string[]): void {
  const code = expression.replace(STRING_LITERAL, '""');
  const call = [...code.matchAll(CALL)].find(
    ([, name = '']) => !KEYWORDS.includes(name) && !pureFunctions.includes(name),
  );
  if (call) throw callsNotAllowed(expression);
  if (WRITE.test(code)) {
    throw new DebugError(
      'evaluation_failed',
      `${clip(expression, 100)} would change the program`,
      'Use set_variable, or evaluate_expression with allow_calls.',
    );
  }
}

export function callsNotAllowed(expression: string): DebugError {
  return new DebugError(
    'evaluation_failed',
    `${clip(expression, 100)} calls a function, which runs the program's code`,
    'If that is safe, use evaluate_expression with allow_calls.',
  );
}

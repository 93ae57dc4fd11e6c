import { DebugError } from '../errors.ts';

const MAX_ERROR_LINES = 20;
const MAX_LINE_CHARS = 300;

/** `build_failed`, with the first of the compiler's lines. */
export function compilerError(headline: string, lines: string[]): DebugError {
  const shown = lines.slice(0, MAX_ERROR_LINES).map((line) => line.slice(0, MAX_LINE_CHARS));
  if (lines.length > shown.length) shown.push(`… ${lines.length - shown.length} more lines`);
  return new DebugError('build_failed', `${headline}:\n${shown.join('\n')}`, 'Fix that and start again.');
}

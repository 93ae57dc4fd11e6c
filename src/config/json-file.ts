import { findNodeAtLocation, getNodeValue, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser';
import { DebugError } from '../errors.ts';
import { readTextFile } from './text-file.ts';

export interface JsonFile {
  /** Undefined when the file holds only comments or nothing. */
  value: unknown;
  /** The line of the value at this path, or of the nearest parent that exists. */
  lineOf(path: (string | number)[]): number;
}

/** Reads JSON that may have comments and trailing commas. A broken file gives its path, line and cause. */
export function readJsonFile(path: string): JsonFile {
  const text = readTextFile(path);
  const lineAt = (offset: number): number => text.slice(0, offset).split('\n').length;
  const errors: ParseError[] = [];
  const tree = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  const [error] = errors;
  if (error) {
    const cause = printParseErrorCode(error.error)
      .replace(/\B[A-Z]/g, ' $&')
      .toLowerCase();
    throw new DebugError(
      'invalid_argument',
      `${path}:${lineAt(error.offset)}: ${cause}`,
      'Correct the file and try again.',
    );
  }
  const lineOf = (at: (string | number)[]): number => {
    const node = tree && findNodeAtLocation(tree, at);
    if (node) return lineAt(node.offset);
    return at.length > 0 ? lineOf(at.slice(0, -1)) : 1;
  };
  return { value: tree && getNodeValue(tree), lineOf };
}

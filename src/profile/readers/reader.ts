import type { ProfileKind } from '../kinds.ts';
import type { Profile, Watch } from '../model.ts';

export interface ReadOptions {
  /** Chooses among the measures of a file that holds several. */
  kind?: ProfileKind;
  watch: Watch;
}

export interface Reader {
  format: string;
  /** `head` is the start of the file, one character a byte. */
  recognises(head: string): boolean;
  /** Throws a plain Error that says what is wrong with a damaged file. */
  read(bytes: Buffer, options: ReadOptions): Profile;
}

export function* linesOf(bytes: Buffer): Generator<string> {
  for (let start = 0; start < bytes.length; ) {
    const end = bytes.indexOf('\n'.charCodeAt(0), start);
    if (end < 0) throw new Error('it ends in the middle of a line');
    yield bytes.toString('utf8', start, end);
    start = end + 1;
  }
}

export function required<T>(value: T | undefined, what: string): T {
  if (value === undefined) throw new Error(`${what} is missing`);
  return value;
}

/** Drops symbol versions, compiler suffixes and Rust's hashes, which differ from build to build. */
export function nativeName(symbol: string): string {
  return symbol.replace(/@@?[A-Z][\w.]*$|::h[0-9a-f]{16}(\.llvm\.\d+)?$|\+0x[0-9a-f]+$/, '');
}

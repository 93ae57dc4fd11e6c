import { DebugError } from '../errors.ts';
import { hasDebugInfo, readElf } from '../os/elf.ts';
import { statOf } from '../os/files.ts';
import { describeBinary, readGoBinary } from './go/binary.ts';

/** What can be told of an executable without running it. */
export function describeBinaryFile(path: string): string[] {
  const isFile = statOf(path)?.isFile();
  const go = isFile && readGoBinary(path);
  if (go) return describeBinary(go);
  const elf = isFile && readElf(path, '.comment');
  if (!elf)
    throw new DebugError(
      'invalid_argument',
      `${path} is not an executable`,
      "Pass a built binary, or leave out `target` for the session's own.",
    );
  const compilers = elf.contents.get('.comment')?.toString().split('\0').filter(Boolean) ?? [];
  return [`built by: ${compilers.join('; ') || 'unknown'}`, `stripped: ${hasDebugInfo(elf) ? 'no' : 'yes'}`];
}

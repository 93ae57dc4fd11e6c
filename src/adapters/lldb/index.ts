import { join, resolve } from 'node:path';
import { readElf } from '../../os/elf.ts';
import { isExecutable } from '../../os/executables.ts';
import { statOf } from '../../os/files.ts';
import type { Adapter } from '../adapter.ts';
import { shebangOf } from '../shebang.ts';
import { NATIVE_SOURCE } from './program.ts';
import { checkLldb } from './toolchain.ts';

/** It takes any binary and any process, so it is offered a target last. */
export const lldbAdapter: Adapter = {
  languages: ['native', 'c', 'c++', 'cpp', 'rust', 'lldb', 'lldb-dap'],
  claims({ program, processId }, { cwd }) {
    if (program === undefined) return processId !== undefined;
    const path = resolve(cwd, program);
    if (NATIVE_SOURCE.test(path) || path.endsWith('/Cargo.toml') || statOf(join(path, 'Cargo.toml'))) return true;
    return process.platform === 'darwin'
      ? isExecutable(path) && !shebangOf(path)
      : !!statOf(path)?.isFile() && !!readElf(path);
  },
  check: checkLldb,
  start: async (spec, context) => (await import('./start.ts')).start(spec, context),
};

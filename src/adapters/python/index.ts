import { basename, resolve } from 'node:path';
import { DebugError } from '../../errors.ts';
import { namesIn, realPath, statOf } from '../../os/files.ts';
import { type Adapter, isAttach } from '../adapter.ts';
import { shebangOf } from '../shebang.ts';
import { checkPython, installDebugpy } from './debugpy.ts';
import { isLocalModule, PYTEST_ID } from './program.ts';

const DEFAULT_PORT = 5678;
const PROJECT_FILE = /\.py$|^(pyproject\.toml|pytest\.ini)$/;
/** Projects in these languages often keep a script or two beside their code. */
const OTHER_PROJECT_FILE = /\.go$|^(go\.mod|go\.work|Cargo\.toml)$/;

export const pythonAdapter: Adapter = {
  languages: ['python', 'py', 'debugpy'],
  claims({ program = '.', processId, port, test = '', workingDir }, { cwd }) {
    if (processId !== undefined) return /^python[\d.]*$/.test(basename(realPath(`/proc/${processId}/exe`)));
    if (port !== undefined) return port === DEFAULT_PORT;
    if (PYTEST_ID.test(test)) return true;
    const path = resolve(cwd, program);
    const stats = statOf(path);
    if (!stats) return program === 'pytest' || isLocalModule(program, workingDir ?? cwd);
    if (!stats.isDirectory()) return path.endsWith('.py') || /\bpython/.test(shebangOf(path));
    const names = namesIn(path);
    return names.some((name) => PROJECT_FILE.test(name)) && !names.some((name) => OTHER_PROJECT_FILE.test(name));
  },
  check: checkPython,
  setup: installDebugpy,
  async start(spec, context) {
    if (spec.core)
      throw new DebugError('unsupported', 'debugpy reads no core files', 'language: "c" shows the native stacks.');
    if (isAttach(spec)) return (await import('./attach.ts')).attach(spec, context);
    return (await import('./launch.ts')).launch(spec, context);
  },
};

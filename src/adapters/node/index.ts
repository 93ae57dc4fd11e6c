import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { findUp, namesIn, statOf } from '../../os/files.ts';
import { run } from '../../os/processes.ts';
import type { Adapter } from '../adapter.ts';
import { shebangOf } from '../shebang.ts';
import { DEFAULT_PORT, isNodeProcess } from './process-inspector.ts';
import { nodeExecutable } from './runtime.ts';

/** Projects in these languages often keep a package.json for their tooling. */
const OTHER_PROJECTS = ['go.mod', 'Cargo.toml', 'pyproject.toml'];
const SOURCE = /\.([cm]?[jt]s|[jt]sx)$/;
const OLDEST_MAJOR = 20;

export const nodeAdapter: Adapter = {
  languages: ['javascript', 'typescript', 'node', 'js', 'ts'],

  claims({ program, processId, port }, { cwd }) {
    if (processId !== undefined) return isNodeProcess(processId);
    if (port !== undefined || program === undefined) return port === DEFAULT_PORT;
    const path = resolve(cwd, program);
    if (!statOf(path)?.isDirectory()) return SOURCE.test(path) || /\bnode\b/.test(shebangOf(path));
    const project = findUp(path, 'package.json', ...OTHER_PROJECTS);
    return (
      project !== undefined &&
      !OTHER_PROJECTS.some((name) => existsSync(join(project, name))) &&
      namesIn(path).some((name) => name === 'package.json' || SOURCE.test(name))
    );
  },

  async check(place) {
    const node = nodeExecutable(place);
    const { stdout, stderr } = await run(node, ['--version'], { ...place, timeoutMs: 30_000 });
    const detail = `Node ${stdout.trim() || stderr} at ${node}`;
    if (Number.parseInt(stdout.slice(1), 10) >= OLDEST_MAJOR) return { ready: true, detail };
    return { ready: false, detail, fix: `Put Node ${OLDEST_MAJOR} or later first on PATH.` };
  },

  // Its parsers and WebSocket client are loaded only by those who debug JavaScript.
  start: async (spec, context) => (await import('./start.ts')).start(spec, context),
};

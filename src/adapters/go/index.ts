import { resolve } from 'node:path';
import { namesIn, statOf } from '../../os/files.ts';
import type { Adapter } from '../adapter.ts';
import { readGoBinary } from './binary.ts';
import { attach, launch } from './local.ts';
import { isImportPath } from './program.ts';
import { connectRemote } from './remote.ts';
import { checkGo, installDelve } from './toolchain.ts';

export const goAdapter: Adapter = {
  languages: ['go', 'golang'],
  claims({ program, processId, port }, { cwd }) {
    if (port !== undefined) return true;
    if (processId !== undefined)
      return !statOf(`/proc/${processId}/exe`) || readGoBinary(`/proc/${processId}/exe`) !== undefined;
    const path = resolve(cwd, program ?? '.');
    const stats = statOf(path);
    if (!stats) return isImportPath(program ?? '', cwd);
    if (stats.isDirectory()) return namesIn(path).some((name) => /\.go$|^go\.(mod|work)$/.test(name));
    return path.endsWith('.go') || (stats.isFile() && readGoBinary(path) !== undefined);
  },
  check: checkGo,
  setup: installDelve,
  start(spec, context) {
    if (spec.port !== undefined) return connectRemote({ ...spec, port: spec.port }, context);
    return spec.processId === undefined ? launch(spec, context) : attach(spec.processId, spec, context);
  },
};

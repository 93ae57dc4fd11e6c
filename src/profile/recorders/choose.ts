import { resolve } from 'node:path';
import { missingProgram } from '../../adapters/adapter.ts';
import { allAdapters } from '../../adapters/registry.ts';
import { DebugError } from '../../errors.ts';
import { statOf } from '../../os/files.ts';
import type { Workplace } from '../../workplace.ts';
import { goRecorder } from './go.ts';
import { nativeRecorder } from './native.ts';
import { nodeRecorder } from './node.ts';
import { pythonRecorder } from './python.ts';
import type { Recorder, RecordRequest } from './recorder.ts';

/** By the first language of the adapter that would debug the program. */
const RECORDERS = new Map<string | undefined, Recorder>([
  ['go', goRecorder],
  ['python', pythonRecorder],
  ['javascript', nodeRecorder],
  ['native', nativeRecorder],
]);

export async function recorderFor({ program, args, test, kind }: RecordRequest, place: Workplace): Promise<Recorder> {
  const spec = { program, args, test, env: {}, stopOnEntry: false, buildFlags: [], pathMap: [] };
  for await (const adapter of allAdapters(place)) {
    const recorder = RECORDERS.get(adapter.languages[0]);
    if (!recorder || !(await adapter.claims(spec, place))) continue;
    if (recorder.kinds.includes(kind)) return recorder;
    throw new DebugError(
      'unsupported',
      `there is no ${kind} profile for ${program}`,
      `Use kind ${recorder.kinds.join(', ')}.`,
    );
  }
  const path = resolve(place.cwd, program);
  if (!statOf(path)) throw missingProgram(path);
  throw new DebugError(
    'unsupported',
    `${path} is not a Go, Python, Node, C, C++ or Rust program`,
    'Name its source file or binary; a saved profile goes in `file`.',
  );
}

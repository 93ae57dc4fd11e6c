import { resolve } from 'node:path';
import { missingProgram } from '../../adapters/adapter.ts';
import { goAdapter } from '../../adapters/go/index.ts';
import { DebugError } from '../../errors.ts';
import { statOf } from '../../os/files.ts';
import type { Workplace } from '../../workplace.ts';
import { goRecorder } from './go.ts';
import { nativeRecorder } from './native.ts';
import { nodeRecorder } from './node.ts';
import { pythonRecorder } from './python.ts';
import type { Recorder, RecordRequest } from './recorder.ts';

export async function recorderFor({ program, args, test, kind }: RecordRequest, place: Workplace): Promise<Recorder> {
  const spec = { program, args, test, env: {}, stopOnEntry: false, buildFlags: [], pathMap: [] };
  const isGo = await goAdapter.claims(spec, place);
  if (!isGo && !statOf(resolve(place.cwd, program))) throw missingProgram(resolve(place.cwd, program));
  const recorder = isGo
    ? goRecorder
    : program.endsWith('.py')
      ? pythonRecorder
      : /\.[cm]?[jt]s$/.test(program)
        ? nodeRecorder
        : nativeRecorder;
  if (recorder.kinds.includes(kind)) return recorder;
  throw new DebugError(
    'unsupported',
    `there is no ${kind} profile for ${program}`,
    `Use kind ${recorder.kinds.join(', ')}.`,
  );
}

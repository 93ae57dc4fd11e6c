import { join } from 'node:path';
import { findInterpreter } from '../../adapters/python/interpreter.ts';
import { pythonProgram } from '../../adapters/python/program.ts';
import { pythonScript } from '../python/scripts.ts';
import { interruptBySignal, type Recorder } from './recorder.ts';

export const pythonRecorder: Recorder = {
  kinds: ['cpu', 'heap'],
  async prepare(request, context) {
    const { argv, folder } = pythonProgram(request, context.cwd);
    const file = join(context.scratch, 'profile');
    return {
      command: findInterpreter(folder, context),
      args: [pythonScript('record', context.scratch), request.kind, file, ...argv],
      env: { PYTHONDONTWRITEBYTECODE: '1', PYTHONUNBUFFERED: '1' },
      extension: request.kind === 'cpu' ? 'prof' : 'tracemalloc',
      interrupt: interruptBySignal,
      collect: () => file,
      ranNoTest: (output) => /^(no tests ran|\d+ deselected(, \d+ warnings?)?) in /m.test(output),
    };
  },
};

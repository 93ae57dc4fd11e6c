import { join, resolve } from 'node:path';
import { findPython } from '../interim.ts';
import { pythonScript } from '../python/scripts.ts';
import { interruptBySignal, type Recorder } from './recorder.ts';

export const pythonRecorder: Recorder = {
  kinds: ['cpu', 'heap'],
  async prepare({ program, args, test, kind }, context) {
    const python = await findPython(context);
    const words =
      test === undefined
        ? [resolve(context.cwd, program)]
        : ['-m', 'pytest', '-q', '-p', 'no:cacheprovider', program, '-k', test];
    const file = join(context.scratch, 'profile');
    return {
      command: python,
      args: [pythonScript('record', context.scratch), kind, file, ...words, ...args],
      env: { PYTHONDONTWRITEBYTECODE: '1', PYTHONUNBUFFERED: '1' },
      extension: kind === 'cpu' ? 'prof' : 'tracemalloc',
      interrupt: interruptBySignal,
      collect: () => file,
    };
  },
};

import { readdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { planTest } from '../../adapters/node/node-test.ts';
import { loaderArguments, nodeExecutable } from '../../adapters/node/runtime.ts';
import type { Recorder } from './recorder.ts';

const HEAP_SAMPLE_BYTES = 16 * 1024;

export const nodeRecorder: Recorder = {
  kinds: ['cpu', 'heap'],
  async prepare({ program, args, test, kind, seconds }, context) {
    const { scratch } = context;
    const path = resolve(context.cwd, program);
    const { file, options } = test === undefined ? { file: path, options: [] } : await planTest(path, test);
    const preload = join(scratch, 'dlv_mcp_hook.cjs');
    const flags = [`--${kind}-prof`, `--${kind}-prof-dir=${scratch}`, `--require=${preload}`];
    if (kind === 'heap') flags.push(`--heap-prof-interval=${HEAP_SAMPLE_BYTES}`);
    writeFileSync(preload, exitAfter(seconds, flags.length));
    const extension = `${kind}profile`;
    return {
      command: nodeExecutable(context),
      args: [...flags, ...(await loaderArguments(file, context)), ...options, file, ...args],
      extension,
      ranNoTest: (output) => /^ℹ pass 0\nℹ fail 0$/m.test(output),
      collect(pid) {
        // Each thread writes KIND.DATE.TIME.PID.THREAD.SEQUENCE.EXTENSION.
        const name = readdirSync(scratch).find((entry) => entry.includes(`.${pid}.0.`) && entry.endsWith(extension));
        return name && join(scratch, name);
      },
    };
  },
};

/**
 * Node writes its profile only on a clean exit, and a busy program runs no signal handler or timer.
 * The inspector can interrupt it from another thread.
 */
function exitAfter(seconds: number, ourFlags: number): string {
  const timer = `setTimeout(() => {
    const session = new (require('node:inspector').Session)();
    session.connectToMainThread();
    session.post('Runtime.evaluate', { expression: 'process.exit()' });
    setInterval(() => {}, 1000);
  }, ${seconds * 1000});`;
  return `const { Worker, isMainThread } = require('node:worker_threads');
if (isMainThread) {
  process.execArgv.splice(0, ${ourFlags});
  new Worker(${JSON.stringify(timer)}, { eval: true, execArgv: [], env: {} }).unref();
}`;
}

import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync } from 'node:fs';
import { join } from 'node:path';
import { findInterpreter } from '../adapters/python/interpreter.ts';
import { DebugError, errnoOf } from '../errors.ts';
import { describeAbnormalEnd, spawnOwned } from '../os/processes.ts';
import { within } from '../os/within.ts';
import type { ProfileContext } from './context.ts';
import { damagedFile } from './errors.ts';
import { addSourceLines } from './perf-lines.ts';
import { requireProfiler } from './profilers.ts';
import { pythonScript } from './python/scripts.ts';
import type { ProfileSource } from './readers/read.ts';
import { saveStream } from './store.ts';

export const READ_LIMIT_S = 300;

/** Formats that are private to a profiler are turned into text by that profiler. */
export async function toReadable(path: string, context: ProfileContext): Promise<ProfileSource> {
  const head = headOf(path);
  if (head.startsWith('PERFILE2')) return { name: path, path: await perfToText(path, context) };
  // A marshalled dictionary whose keys are triples, or a pickle that names tracemalloc.
  const format =
    /^[{\xfb][)\xa9]/.test(head) && head.charCodeAt(2) === 3
      ? 'cProfile'
      : /^\x80.*tracemalloc/s.test(head) && 'tracemalloc';
  if (!format) return { name: path, path };
  // A project's own interpreter is one of its programs, and safe mode runs none.
  const python = findInterpreter(context.safeMode ? '/' : context.cwd, context);
  const args = ['-E', '-S', '-B', pythonScript('export', context.scratch), path];
  return { name: path, path: await convert(path, format, python, args, context) };
}

export async function perfToText(path: string, context: ProfileContext): Promise<string> {
  const fields = 'comm,tid,time,period,event,ip,sym,dso';
  const args = ['script', '--header', '--input', path, '--fields', fields, '--no-inline'];
  return addSourceLines(await convert(path, 'perf', requireProfiler('perf', context.env), args, context), context);
}

function headOf(path: string): string {
  const head = Buffer.alloc(32);
  let file: number | undefined;
  try {
    file = openSync(path, 'r');
    return head.toString('latin1', 0, readSync(file, head));
  } catch (error) {
    throw new DebugError('invalid_argument', `cannot read ${path} (${errnoOf(error)})`, 'Check its permissions.');
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

async function convert(
  path: string,
  format: string,
  command: string,
  args: string[],
  context: ProfileContext,
): Promise<string> {
  const { scratch, env, signal, config } = context;
  signal.throwIfAborted();
  const converted = join(scratch, randomUUID());
  // perf would otherwise ask a server for the debug information of every system library.
  const { child, ended, stop } = spawnOwned(command, args, { cwd: scratch, env: { ...env, DEBUGINFOD_URLS: '' } });
  let complaint = '';
  child.stderr?.on('data', (text: Buffer) => {
    complaint = (complaint + text).slice(-300);
  });
  try {
    const saved = child.stdout && saveStream(child.stdout, converted, `${path}, as text,`, config);
    const [end] = (await within(READ_LIMIT_S * 1000, Promise.all([ended, saved]), signal)) ?? [];
    signal.throwIfAborted();
    if (!end)
      throw new DebugError(
        'timeout',
        `${command} did not read ${path} in ${READ_LIMIT_S} s`,
        'Profile for fewer seconds.',
      );
    if (end.code !== 0) throw damagedFile(path, format, describeAbnormalEnd(command, end) ?? complaint);
    return converted;
  } finally {
    await stop();
  }
}

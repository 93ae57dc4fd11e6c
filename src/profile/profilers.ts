import type { Readiness } from '../adapters/adapter.ts';
import type { Env } from '../config/home.ts';
import { DebugError } from '../errors.ts';
import { findExecutable } from '../os/executables.ts';
import { run } from '../os/processes.ts';
import type { Workplace } from '../workplace.ts';

// Go, Python and Node carry their profilers with them. These two are installed apart.
const INSTALL = { perf: 'apt-get install linux-perf', valgrind: 'apt-get install valgrind' };
type Profiler = keyof typeof INSTALL;

/** A timer, since virtual machines have no cycle counter; in user code only, which needs the least permission. */
export const PERF_EVENT = ['--event', 'cpu-clock:u'];

const PROBE_MS = 20_000;

function missing(name: Profiler): Required<Readiness> {
  return { ready: false, detail: `${name} is not on PATH`, fix: INSTALL[name] };
}

export function unavailable({ detail, fix }: Readiness): DebugError {
  return new DebugError('adapter_missing', detail, `Run \`${fix}\`.`);
}

export function requireProfiler(name: Profiler, env: Env): string {
  const path = findExecutable(name, env);
  if (!path) throw unavailable(missing(name));
  return path;
}

async function checkInstalled(name: Profiler, { env }: Workplace): Promise<Readiness> {
  const path = findExecutable(name, env);
  if (!path) return missing(name);
  const { code, stdout } = await run(path, ['--version'], { cwd: '/', env, timeoutMs: PROBE_MS });
  return code === 0 ? { ready: true, detail: stdout.trim() } : { ...missing(name), detail: `${path} does not run` };
}

export async function checkPerf(place: Workplace): Promise<Readiness> {
  const installed = await checkInstalled('perf', place);
  if (!installed.ready) return installed;
  const { env } = place;
  const probe = ['stat', ...PERF_EVENT, '--', '/bin/sh', '-c', ':'];
  const { code } = await run(requireProfiler('perf', env), probe, { cwd: '/', env, timeoutMs: PROBE_MS });
  if (code === 0) return installed;
  return { ready: false, detail: 'perf is not permitted here', fix: 'sysctl kernel.perf_event_paranoid=2' };
}

export async function checkProfilers(place: Workplace): Promise<(Readiness & { name: string })[]> {
  const [perf, valgrind] = await Promise.all([checkPerf(place), checkInstalled('valgrind', place)]);
  return [
    { name: 'perf', ...perf },
    { name: 'valgrind', ...valgrind },
  ];
}

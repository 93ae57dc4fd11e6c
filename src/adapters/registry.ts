import { resolve } from 'node:path';
import { DebugError } from '../errors.ts';
import { statOf } from '../os/files.ts';
import { isAlive } from '../os/signals.ts';
import type { Workplace } from '../workplace.ts';
import { type Adapter, missingProgram, type TargetSpec } from './adapter.ts';
import { customAdapters } from './custom/index.ts';

// In the order in which they are offered a target. Each is loaded only when it is reached.
const BUILT_IN: (() => Promise<Adapter>)[] = [
  async () => (await import('./node/index.ts')).nodeAdapter,
  async () => (await import('./python/index.ts')).pythonAdapter,
  async () => (await import('./go/index.ts')).goAdapter,
  async () => (await import('./lldb/index.ts')).lldbAdapter,
];

export async function* allAdapters(place: Workplace): AsyncGenerator<Adapter> {
  yield* customAdapters(place.config);
  for (const load of BUILT_IN) yield await load();
}

export async function adapterNamed(language: string, place: Workplace): Promise<Adapter> {
  const known: string[] = [];
  for await (const adapter of allAdapters(place)) {
    if (adapter.languages.some((name) => name.toLowerCase() === language.toLowerCase())) return adapter;
    known.push(adapter.languages[0] as string);
  }
  throw new DebugError(
    'adapter_missing',
    `no debugger for language "${language}"`,
    `Use one of ${known.join(', ')}, or add it under "adapters" in config.json.`,
  );
}

export async function adapterFor(spec: TargetSpec, place: Workplace): Promise<Adapter> {
  if (spec.processId !== undefined && !isAlive(spec.processId)) {
    throw new DebugError(
      'attach_failed',
      `there is no process ${spec.processId}`,
      'Check the pid: it may have ended, or be inside a container.',
    );
  }
  if (spec.language) return adapterNamed(spec.language, place);
  for await (const adapter of allAdapters(place)) if (await adapter.claims(spec, place)) return adapter;
  const path = spec.program && resolve(place.cwd, spec.program);
  if (path && !statOf(path)) throw missingProgram(path);
  throw new DebugError(
    'invalid_argument',
    `cannot tell the language of ${path ?? `process ${spec.processId}`}`,
    'Set `language`, or name the source file.',
  );
}

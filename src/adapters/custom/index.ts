import type { Config, CustomAdapterConfig } from '../../config/config.ts';
import type { Workplace } from '../../workplace.ts';
import type { Adapter, Readiness } from '../adapter.ts';
import { findCommand, hasEnding, installAdvice } from './entry.ts';

/** The entries under `adapters` in config.json. Each one's key is its language. */
export function customAdapters({ adapters }: Config): Adapter[] {
  return Object.entries(adapters).map(([name, entry]) => ({
    languages: [name],
    claims: ({ program, port }) =>
      program === undefined ? port !== undefined && port === entry.port : hasEnding(entry, program),
    check: async (place) => check(name, entry, place),
    start: async (spec, context) => (await import('./start.ts')).start(name, entry, spec, context),
  }));
}

function check(name: string, entry: CustomAdapterConfig, place: Workplace): Readiness {
  const { command, host = '127.0.0.1', port } = entry;
  if (command) {
    const path = findCommand(command, place);
    if (path) return { ready: true, detail: path };
    return { ready: false, detail: `${command[0]} is not installed`, fix: installAdvice(name, entry) };
  }
  // Not tried, because many servers take one connection and then exit.
  if (port) return { ready: true, detail: `a DAP server at ${host}:${port} (not contacted)` };
  return { ready: false, detail: 'it has neither command nor port', fix: `Add one to adapters.${name} in config.json` };
}

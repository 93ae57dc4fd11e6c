import { silentLog } from '../../logs/logger.ts';
import type { Readiness } from '../adapters/adapter.ts';
import { adapterNamed, allAdapters } from '../adapters/registry.ts';
import { ConfigFile } from '../config/config.ts';
import { currentEnv, stateHome } from '../config/home.ts';
import { DebugError } from '../errors.ts';
import { checkProfilers } from '../profile/profilers.ts';
import { printable } from '../render/text.ts';
import type { Workplace } from '../workplace.ts';
import { usageError } from './verbs.ts';

type Finding = Readiness & { name: string };

function here(): Workplace {
  const home = stateHome();
  return { cwd: process.cwd(), env: currentEnv(), home, config: new ConfigFile(home).read(), log: silentLog() };
}

function describe({ name, ready, detail, fix }: Finding): string {
  return printable(
    `${ready ? 'ready  ' : 'missing'}  ${name}: ${detail}${!ready && fix ? `\n         fix: ${fix}` : ''}`,
  );
}

/** With a language, the exit code says whether that one is ready. */
export async function doctor(language: string | undefined, json: boolean): Promise<number> {
  const place = here();
  const checks: Promise<Finding>[] = [];
  for await (const adapter of language ? [adapterNamed(language, place)] : allAdapters(place)) {
    checks.push(adapter.check(place).then((readiness) => ({ name: adapter.languages[0] as string, ...readiness })));
  }
  const debuggers = (await Promise.all(checks)).sort((a, b) => a.name.localeCompare(b.name));
  const profilers = language ? [] : await checkProfilers(place);
  if (json) console.log(JSON.stringify({ home: place.home, debuggers, profilers }));
  else if (language) console.log(debuggers.map(describe).join('\n'));
  else
    console.log(
      [
        'Debuggers',
        ...debuggers.map(describe),
        '',
        'Profilers',
        ...profilers.map(describe),
        '',
        `State folder: ${place.home}`,
      ].join('\n'),
    );
  return language && !debuggers[0]?.ready ? 1 : 0;
}

export async function setup(language: string | undefined): Promise<number> {
  if (!language) throw usageError('setup needs a language', 'Run `dlv-mcp setup go` or `dlv-mcp setup python`.');
  const place = here();
  const adapter = await adapterNamed(language, place);
  let readiness = await adapter.check(place);
  if (!readiness.ready && adapter.setup) {
    await adapter.setup(place, (message) => console.error(printable(message)));
    readiness = await adapter.check(place);
  }
  if (!readiness.ready)
    throw new DebugError('adapter_missing', readiness.detail, readiness.fix ?? 'See `dlv-mcp doctor`.');
  console.log(describe({ name: adapter.languages[0] as string, ...readiness }));
  return 0;
}

import { parseArgs } from 'node:util';
import { currentBuild } from '../src/config/installation.ts';
import { DebugError, messageOf } from '../src/errors.ts';
import { printable } from '../src/render/text.ts';
import { onTerminal } from './screen/theme.ts';
import { Feed } from './state/feed.ts';

const HELP = `Usage: tui-console [options]

Watch what every agent is debugging, and take over. Press ? inside for the keys.
Without a terminal, it prints the dashboard once.

  --read-only    look, but change no session
  -h, --help
  -V, --version`;

const OPTIONS = {
  'read-only': { type: 'boolean', default: false },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'V' },
} as const;

/** The `tui-console` command. */
export async function runConsole(args: string[]): Promise<void> {
  try {
    const { values } = parseArgs({ args, options: OPTIONS });
    if (values.help || values.version) return console.log(values.help ? HELP : currentBuild().version);
    // The daemon starts while Ink loads.
    const [feed, { openConsole, printDashboard }] = await Promise.all([Feed.open(), import('./run.tsx')]);
    if (process.stdin.isTTY && onTerminal) openConsole(feed, values['read-only']);
    else printDashboard(feed);
  } catch (error) {
    const expected = error instanceof DebugError;
    console.error(
      printable(`tui-console: ${expected ? error.message : `${messageOf(error)}\nSee tui-console --help.`}`),
    );
    process.exit(expected ? 1 : 2);
  }
}

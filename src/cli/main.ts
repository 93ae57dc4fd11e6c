import { currentBuild } from '../config/installation.ts';
import { errnoOf, messageOf, toDebugError } from '../errors.ts';
import { printable } from '../render/text.ts';
import { runCommands, runScript } from './calls.ts';
import { generalHelp, verbHelp } from './help.ts';
import { findVerb, parseCommand, usageError } from './verbs.ts';

/** The `dlv-mcp` command. The result is its exit code: 1 if something failed, 2 if the command line was wrong. */
export async function runShell(argv: string[]): Promise<number> {
  // A reader such as `head` may leave early.
  process.stdout.on('error', () => process.exit());
  const end = argv.includes('--') ? argv.indexOf('--') : argv.length;
  const has = (...flags: string[]): boolean => argv.slice(0, end).some((word) => flags.includes(word));
  const json = has('--json');
  const words = argv.filter((word, index) => index >= end || !['--json', '--help', '-h'].includes(word));
  // `--session ID` is as natural before the verb as after it.
  if (/^(-s|--session)$/.test(words[0] ?? '')) words.splice(0, 0, ...words.splice(2, 1));
  try {
    if (['--version', '-V'].includes(words[0] ?? '')) console.log(currentBuild().version);
    else if (has('--help', '-h') || words.length === 0 || words[0] === 'help')
      console.log(helpFor(words.find((word) => word !== 'help')));
    else return await run(words, json);
    return 0;
  } catch (thrown) {
    const error = errnoOf(thrown)?.startsWith('ERR_PARSE_ARGS')
      ? usageError(messageOf(thrown), 'See `dlv-mcp --help`.')
      : toDebugError(thrown);
    if (json) console.log(JSON.stringify({ error: error.failure }));
    else console.error(printable(error.message));
    return error.code === 'invalid_argument' ? 2 : 1;
  }
}

function helpFor(name: string | undefined): string {
  const verb = name && findVerb(name);
  return verb ? verbHelp(verb) : generalHelp();
}

async function run(words: string[], json: boolean): Promise<number> {
  const [name, ...rest] = words;
  switch (name) {
    case 'source':
      return runScript(rest[0], json);
    case 'doctor':
      return (await import('./doctor.ts')).doctor(rest[0], json);
    case 'setup':
      return (await import('./doctor.ts')).setup(rest[0]);
    case 'init':
      return (await import('./init.ts')).init(rest);
    case 'logs':
      return (await import('./logs.ts')).logs(rest, json);
    case 'daemon':
      return (await import('./daemon.ts')).daemon(rest[0], json);
    default:
      return runCommands([parseCommand(words)], json);
  }
}

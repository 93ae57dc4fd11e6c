// What keys do at the prompt and to the history of calls.
import type { CallRecord } from '../../actors/router.ts';
import { type Command, VERBS } from '../../src/cli/verbs.ts';
import { DebugError, toDebugError } from '../../src/errors.ts';
import { statOf } from '../../src/os/files.ts';
import { plural } from '../../src/render/text.ts';
import { type App, type Listing, TABS } from '../state/app.ts';
import { commandFor, exportCalls, exportPath } from '../state/calls.ts';
import { effectOf, takesSession } from '../state/prompt.ts';

export const READ_ONLY = 'This console is read-only.';

export async function submit(app: App): Promise<void> {
  const { prompt, onCommands } = app;
  const line = prompt.editor.text.trim();
  prompt.editor.set('');
  app.prompting = onCommands;
  if (!line || actLocally(app, line)) return;
  const command = understand(app, line);
  const understood = command instanceof DebugError ? undefined : command;
  app.attempt(() => prompt.remember(line, understood));
  const run = async (): Promise<void> => {
    const { text, failed } = await prompt.run(line, command);
    if (onCommands) return;
    if (text.includes('\n')) app.display(line, text);
    else app.say(text, failed);
  };
  const victim = String(understood?.args.session_id ?? '');
  if (
    understood &&
    effectOf(understood) === 'destroy' &&
    victim.includes('/') &&
    !victim.startsWith(`${app.overview.you}/`)
  )
    app.confirm(`Run ${understood.tool} on ${victim}? It cannot be undone.`, run);
  else await run();
}

function understand(app: App, line: string): Command | DebugError {
  try {
    const command = app.prompt.parse(line);
    if (app.host.readOnly && effectOf(command) !== 'read')
      throw new DebugError('blocked', READ_ONLY, 'Start it without --read-only.');
    return command;
  } catch (error) {
    return toDebugError(error);
  }
}

/** Words for the console itself. On the Commands tab, a verb wins over a tab of the same name. */
function actLocally(app: App, word: string): boolean {
  const isVerb = VERBS.some(({ names }) => names.includes(word));
  const named = TABS.find((tab) => tab.toLowerCase() === word);
  const tab = named ?? TABS.find((name) => !isVerb && word.length >= 3 && name.toLowerCase().startsWith(word));
  if (/^(q|quit|exit)$/.test(word)) app.host.quit();
  else if (word === 'help') app.display('Help', [VERB_LISTING]);
  else if (tab && !(isVerb && app.onCommands)) app.show(tab);
  else return false;
  return true;
}

const VERB_LISTING: Listing = {
  title: 'Verbs',
  rows: VERBS.map(({ names, summary }) => ({ keys: names.join(', '), label: summary })),
};

export function showCall(app: App, { seq, client, session, tool, args, time, duration_ms, reply }: CallRecord): void {
  const head = `${client}${session ? ` on ${session}` : ''} at ${new Date(time).toTimeString().slice(0, 8)}, ${duration_ms} ms`;
  app.display(`Call ${seq} · ${tool}`, [head, JSON.stringify(args, null, 2), reply].join('\n\n'));
}

/** The history keeps arguments masked and shortened, so the call is offered for a look before it is run. */
export function offerAgain(app: App, call: CallRecord): void {
  app.prompt.editor.set(commandFor(call, !takesSession(call.tool)));
  app.prompting = true;
}

export function askToExport(app: App, calls: CallRecord[]): void {
  app.ask(`Export ${plural(calls.length, 'call')} to`, {
    placeholder: 'a file, or Enter for the state folder',
    submit(given) {
      const path = exportPath(given, app.host.home);
      const write = (): void => {
        exportCalls(calls, path);
        app.say(`Wrote ${path}`);
      };
      if (statOf(path)?.isFile()) app.confirm(`Overwrite ${path}?`, write);
      else write();
    },
  });
}

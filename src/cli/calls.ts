import { buffer } from 'node:stream/consumers';
import { decodeText, readTextFile } from '../config/text-file.ts';
import { DaemonClient } from '../daemon/client.ts';
import { DebugError, toDebugError } from '../errors.ts';
import { printable } from '../render/text.ts';
import { type Command, parseCommand, usageError } from './verbs.ts';
import { rewordReply } from './wording.ts';

/** Runs commands in turn, up to the first that fails. The result is the exit code. */
export async function runCommands(commands: (Command & { echo?: string })[], json: boolean): Promise<number> {
  const daemon = await DaemonClient.connect('shell');
  const showProgress = process.stderr.isTTY && !json;
  const status = (text: string): void => void (showProgress && process.stderr.write(`\r\x1b[K${printable(text)}`));
  try {
    for (const { tool, args, echo } of commands) {
      if (echo && !json) console.log(`$ ${printable(echo)}`);
      const reply = await daemon
        .request('call', { tool, args }, { progress: (message) => status(`${message}…`) })
        .finally(() => status(''));
      if (json) console.log(JSON.stringify(reply.ok ? reply.result : { error: reply.error }));
      else if (reply.ok) console.log(rewordReply(reply.text, undefined));
      else console.error(rewordReply(reply.text, reply.error.next));
      if (!reply.ok) return 1;
    }
    return 0;
  } finally {
    daemon.close();
  }
}

/** The whole script is read before any of it runs, so a typo in the last line loses nothing. */
export async function runScript(path: string | undefined, json: boolean): Promise<number> {
  if (!path) throw usageError('source needs a file', 'Give its path, or - for stdin.');
  const lines = (path === '-' ? decodeText(await buffer(process.stdin)) : readTextFile(path)).split('\n');
  const commands = lines.flatMap((line, index) => {
    const echo = line.trim().replace(/^dlv-mcp\s+/, '');
    try {
      return /^(#|$)/.test(echo) ? [] : [{ ...parseCommand(echo), echo }];
    } catch (error) {
      const { code, cause, next } = toDebugError(error).failure;
      throw new DebugError(code, `${path}:${index + 1}: ${cause}`, next);
    }
  });
  return runCommands(commands, json);
}

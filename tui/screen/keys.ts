import { emitKeypressEvents, type Interface, type Key } from 'node:readline';

export interface KeyHandlers {
  /** A character as typed, or a name such as `up`, `shift+tab` or `ctrl+c`. */
  key(key: string): void;
  paste(text: string): void;
}

const ESCAPE_WAIT_MS = 30;
const MAX_PASTE_CHARS = 64 * 1024;
const NAMES: Record<string, string> = { return: 'enter', escape: 'esc' };

/** Gives keys one at a time however they arrive, and pasted text apart from them, so that a paste presses nothing. */
export function readKeys(input: NodeJS.ReadableStream, handlers: KeyHandlers): void {
  let pasted: string | undefined;
  emitKeypressEvents(input, { escapeCodeTimeout: ESCAPE_WAIT_MS } as unknown as Interface);
  input.on('keypress', (_: unknown, key: Key) => {
    if (key.name === 'paste-start') pasted = '';
    else if (key.name === 'paste-end') {
      handlers.paste(pasted ?? '');
      pasted = undefined;
    } else if (pasted === undefined) for (const name of namesOf(key)) handlers.key(name);
    else if (pasted.length < MAX_PASTE_CHARS) pasted += key.sequence;
  });
}

function namesOf({ sequence = '', name = '', ctrl, shift }: Key): string[] {
  if (/^\P{Cc}$/u.test(sequence)) return [sequence];
  // A key that follows Esc at once arrives joined to it.
  const rest = sequence.slice(1);
  if (sequence.startsWith('\x1b') && rest && (rest.length === 1 || rest.startsWith('\x1b')))
    return ['esc', ...namesOf({ sequence: rest, name, ctrl, shift })];
  return [`${ctrl ? 'ctrl+' : shift ? 'shift+' : ''}${NAMES[name] ?? name}`];
}

export const isCharacter = (key: string): boolean => [...key].length === 1;

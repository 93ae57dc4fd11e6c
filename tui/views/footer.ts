import { type Hint, hints } from '../keymap/keymap.ts';
import { fit, joined, pad, paragraphs, span, spread, type Text, widthOf, wrap } from '../screen/text.ts';
import type { App } from '../state/app.ts';
import { completionLine, editorLine } from './commands.tsx';

const MAX_MESSAGE_ROWS = 4;

const strip = (list: Hint[]): Text =>
  joined(
    list.map(({ key, word }) => [span('title', key), span('muted', ` ${word}`)]),
    '  ',
  );

function hintLine(app: App, width: number): Text {
  const all = hints(app);
  // Help and the way out stay at the right when the others do not fit.
  const pinned = all.filter(({ key }) => key === '?' || key === (app.debugger ? 'Esc' : 'q'));
  const others = all.filter((hint) => !pinned.includes(hint));
  while (others.length > 0 && widthOf(strip([...others, ...pinned])) > width) others.pop();
  return spread(strip(others), strip(pinned), width);
}

function content(app: App, width: number): Text[] {
  const { question, input, message, prompt } = app;
  if (question)
    return wrap(
      [
        span('changed', question.text),
        '  ',
        strip([
          { key: 'y', word: 'yes' },
          { key: 'n', word: 'no' },
        ]),
      ],
      width,
    );
  if (input) {
    const label = fit(span('title', `${input.label}: `), width >> 1);
    const keys = width >= 100 && strip(hints(app));
    return [spread([label, editorLine(input.editor, width - widthOf([label, keys]), input.placeholder)], keys, width)];
  }
  if (app.prompting && !app.onCommands && !app.popup) {
    const options = completionLine(prompt);
    const placeholder = prompt.target ? `a command for ${prompt.target}, or a tab` : 'a command or a tab';
    const line = [span('title', ':'), editorLine(prompt.editor, width - 1, placeholder)];
    return widthOf(options) > 0 ? [options, line] : [line];
  }
  if (message) return paragraphs(message.text, width, message.failed ? 'bad' : 'good');
  return [hintLine(app, width)];
}

/** The last row of the screen. A long message takes more, over the view. */
export function footerLines(app: App, width: number): Text[] {
  const rows = content(app, width - 2);
  return rows.slice(0, app.question ? undefined : MAX_MESSAGE_ROWS).map((row) => pad([' ', row], width));
}

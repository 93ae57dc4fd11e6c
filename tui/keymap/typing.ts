import { submit } from '../actions/commands.ts';
import type { App, Input } from '../state/app.ts';
import type { Editor } from '../state/editor.ts';
import { always, type Binding, on, type Section } from './binding.ts';

const hasText = (app: App): boolean => !!app.editor?.text;
/** The empty prompt of the Commands tab lets through the keys with which no command begins. */
export const atEmptyPrompt = (app: App): boolean => app.onCommands && !app.input && !hasText(app);

function take(app: App): Input | undefined {
  const { input } = app;
  app.input = undefined;
  return input;
}

export const QUESTION: Section = {
  title: 'Questions',
  active: (app) => app.question,
  exclusive: always,
  bindings: [
    {
      keys: ['y', 'n', 'esc'],
      label: 'Answer: only y goes ahead',
      run(app, key) {
        const { question } = app;
        app.question = undefined;
        return key === 'y' && question?.yes();
      },
    },
  ],
};

export const INPUT: Section = {
  title: 'Filters and other input',
  active: (app) => app.input,
  bindings: [
    {
      keys: ['enter'],
      label: 'Accept',
      hint: 'accept',
      run(app) {
        const input = take(app);
        return input?.submit?.(input.editor.text.trim());
      },
    },
    { keys: ['esc'], label: 'Cancel', hint: 'cancel', run: (app) => take(app)?.live?.('') },
  ],
};

export const PROMPT: Section = {
  title: 'Prompt',
  active: (app) => app.prompting && !app.input,
  bindings: [
    { keys: ['enter'], label: 'Run the line; `help` lists the verbs', hint: 'run', run: submit },
    { keys: ['tab'], label: 'Complete', hint: 'complete', when: hasText, run: (app) => app.prompt.complete() },
    {
      keys: ['up', 'down'],
      shown: '↑↓',
      label: 'Earlier lines that start with what is typed',
      hint: 'history',
      run: (app, key) => app.prompt.recall(key === 'up' ? 1 : -1),
    },
    {
      keys: ['pageup', 'pagedown'],
      label: 'Scroll the replies',
      run: ({ prompt: { scroll } }, key) => scroll.move(key === 'pageup' ? -scroll.height : scroll.height),
    },
    {
      keys: ['esc'],
      label: 'Clear the line, stop waiting for a reply, or leave the prompt',
      hint: (app) => (!app.onCommands ? 'cancel' : hasText(app) ? 'clear' : waiting(app) ? 'stop waiting' : 'calls'),
      run(app) {
        const pending = waiting(app);
        if (!app.onCommands || !(hasText(app) || pending)) app.prompting = false;
        else if (!hasText(app)) pending?.abort();
        app.prompt.editor.set('');
      },
    },
  ],
};

function waiting({ prompt }: App): AbortController | undefined {
  return prompt.exchanges.findLast(({ pending }) => pending?.signal.aborted === false)?.pending;
}

const edit = (keys: string[], label: string, run: (editor: Editor, key: string) => void): Binding =>
  on((app) => app.editor, { keys, label, when: hasText, run: (_, editor, key) => run(editor, key) });

export const EDITING: Section = {
  title: 'While typing',
  active: (app) => app.editor,
  exclusive: (app) => !atEmptyPrompt(app),
  bindings: [
    edit(['left', 'right'], 'Move the caret', (editor, key) => (key === 'left' ? editor.left() : editor.right())),
    edit(['home', 'ctrl+a'], 'To the start', (editor) => editor.moveTo(0)),
    edit(['end', 'ctrl+e'], 'To the end', (editor) => editor.moveTo(editor.text.length)),
    edit(['backspace', 'delete'], 'Delete a character', (editor, key) =>
      key === 'delete' ? editor.deleteForward() : editor.deleteBack(),
    ),
    edit(['ctrl+w'], 'Delete a word', (editor) => editor.deleteWord()),
    edit(['ctrl+u'], 'Delete the line', (editor) => editor.set('')),
  ],
};

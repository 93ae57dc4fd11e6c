import { Box } from 'ink';
import type { ReactNode } from 'react';
import { fitEnd, joined, paragraphs, span, type Text, widthOf, wrap } from '../screen/text.ts';
import type { App } from '../state/app.ts';
import type { Editor } from '../state/editor.ts';
import type { Exchange, Prompt } from '../state/prompt.ts';
import { callColumns } from './calls.ts';
import { inside, Panel, type Size } from './panel.tsx';
import { Table } from './table.tsx';

const PROMPT_HEIGHT = 3;

const EXAMPLES: [string, string][] = [
  ['start ./cmd/app --break main.go:42', 'run a program to a breakpoint'],
  ['next, step, continue, print sum, bt', "the shell's verbs; help lists them"],
  ['{"tool": "create_debug_session", "args": {"session_id": "debug1"}}', ''],
];
const INTRODUCTION: Text[] = [
  span('muted', 'Type a verb, or any tool call as JSON:'),
  ...EXAMPLES.map(([command, note]) => ['  ', span('accent', command.padEnd(38)), span('muted', note)]),
];

/** The text with its caret, scrolled so that the caret shows. */
export function editorLine({ before, after, current }: Editor, width: number, placeholder = ''): Text {
  const rest = after.slice(current.length);
  const room = width - Math.min(widthOf(after), width >> 2) - 1;
  return [fitEnd(before, room), span('caret', current || ' '), rest, !before && !after && span('faint', placeholder)];
}

/** The words that Tab would put in. */
export function completionLine({ completions, editor }: Prompt): Text {
  const word = (line: string): string => /[^\s"]*(?=[\s":,{]*$)/.exec(line)?.[0] ?? line;
  const chosen = completions.indexOf(editor.text);
  if (completions.length === 1 && chosen === 0) return false;
  const shown = completions.slice(Math.max(0, chosen - 2)).slice(0, 40);
  return joined(
    shown.map((line) => span(line === editor.text ? 'title' : 'muted', word(line))),
    '  ',
  );
}

const laidOut = new WeakMap<Exchange, { key: string; lines: Text[] }>();

function exchangeLines(exchange: Exchange, width: number): Text[] {
  const { line, text, pending, failed } = exchange;
  const key = `${width} ${pending && text}`;
  const known = laidOut.get(exchange);
  if (known?.key === key) return known.lines;
  const reply = pending
    ? [span('muted', `${text || 'waiting'}…`)]
    : paragraphs(text, width, failed ? 'bad' : undefined);
  const lines = ['', ...wrap([span('accent', '› '), span('strong', line)], width), ...reply];
  laidOut.set(exchange, { key, lines });
  return lines;
}

export function Commands({ app, width, height }: { app: App } & Size): ReactNode {
  const { prompt, prompting, calls } = app;
  const room = height - PROMPT_HEIGHT;
  const replies = { width, height: Math.round(room * (prompting ? 0.62 : 0.35)) };
  const inner = inside(replies);
  const transcript = prompt.exchanges.flatMap((exchange) => exchangeLines(exchange, inner.width)).slice(1);
  const { lines, position } = prompt.scroll.window(transcript.length > 0 ? transcript : INTRODUCTION, inner.height);
  const line = prompting ? editorLine(prompt.editor, inner.width - 2) : span('faint', 'Press : to type a command');
  return (
    <Box flexDirection="column">
      <Table
        width={width}
        height={room - replies.height}
        title={`Calls (${calls.rows.length})`}
        list={calls}
        columns={callColumns(app.overview.you, true)}
        focused={!prompting}
        empty="Every client's calls appear here."
      />
      <Panel {...replies} title="Replies" position={position} lines={lines} />
      <Panel
        width={width}
        height={PROMPT_HEIGHT}
        title={prompt.target ? `Prompt for ${prompt.target}` : 'Prompt'}
        note={prompting && completionLine(prompt)}
        focused={prompting}
        lines={[[span('accent', '› '), line]]}
      />
    </Box>
  );
}

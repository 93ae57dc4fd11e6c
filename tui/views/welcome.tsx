import type { ReactNode } from 'react';
import { span, type Text, widthOf } from '../screen/text.ts';
import { onTerminal } from '../screen/theme.ts';
import type { App } from '../state/app.ts';
import { inside, Panel, type Size } from './panel.tsx';

/** The lines as one block in the middle of the room. */
export function centred(lines: Text[], { width, height }: Size): Text[] {
  const indent = ' '.repeat(Math.max(0, (width - Math.max(...lines.map(widthOf))) >> 1));
  const above = Array<Text>(Math.max(0, (height - lines.length) >> 1)).fill('');
  return [...above, ...lines.map((line) => [indent, line])];
}

export function Welcome({ app, ...size }: { app: App } & Size): ReactNode {
  const agents = app.overview.clients.filter(
    ({ transport, connections }) => connections && /stdio|http/.test(transport),
  );
  const step = (what: string, command: string, note = ''): Text => [
    what.padEnd(20),
    span('accent', command),
    span('muted', note),
  ];
  const lines = [
    span('strong', 'Nothing is being debugged yet.'),
    span(
      'muted',
      agents.length > 0
        ? `Connected: ${agents.map(({ id }) => id).join(', ')}. Ask it to debug something.`
        : "Every agent's sessions appear here, for you to watch or take over.",
    ),
    '',
    step('Connect an agent', 'dlv-mcp init claude --write', '  or codex, gemini, cursor'),
    step('Debug from a shell', 'dlv-mcp start ./cmd/app --break main.go:42'),
    ...(onTerminal && !app.host.readOnly
      ? ['', ['Press ', span('chosen', ' e '), ' to try the bundled example: a cart with a wrong total.']]
      : []),
  ];
  return <Panel {...size} title="Sessions (0)" lines={centred(lines, inside(size))} />;
}

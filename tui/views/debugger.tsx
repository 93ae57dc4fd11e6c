import { basename } from 'node:path';
import { Box } from 'ink';
import type { ReactNode } from 'react';
import { joined, span, spread, type Text } from '../screen/text.ts';
import type { App } from '../state/app.ts';
import { type Debugger, PANES, type Pane } from '../state/debugger.ts';
import { status } from './format.ts';
import type { Size } from './panel.tsx';
import { Output, Stack, Threads, Timeline, Variables } from './panes.tsx';
import { type PaneProps, Source } from './source.tsx';

const VIEWS: Record<Pane, (props: PaneProps) => ReactNode> = {
  source: Source,
  variables: Variables,
  stack: Stack,
  threads: Threads,
  output: Output,
  timeline: Timeline,
};

const SIDE_BY_SIDE_FROM = { width: 70, height: 18 };
const STACKED_FROM_HEIGHT = 12;
/** With this many rows every pane is large enough. With fewer, the one that has the focus grows. */
const ROOMY_HEIGHT = 36;

function whereItStands({ view, stop, outcome, current }: Debugger): Text {
  if (current && stop) {
    const { reason, breakpoint_ids = [], frame, message } = stop.report;
    const place = frame?.file ? `${basename(frame.file)}:${frame.line}` : frame?.function;
    return joined([` (${[reason, ...breakpoint_ids].join(' ')}) at ${place}`, !!message && span('bad', message)]);
  }
  const { exit_code, exit_signal, status: reported } = outcome.report ?? {};
  return view.status === 'exited' && reported === 'exited' && ` (${exit_signal ?? `code ${exit_code ?? 'unknown'}`})`;
}

/** Stands in for the tabs: the way back, the session and its state. */
export function banner(app: App, session: Debugger, badges: Text, width: number): Text {
  const { id, held_by, attached, safe_mode } = session.view;
  const holder = held_by === app.overview.you ? 'you' : held_by;
  const left = [
    width >= 100 && span('muted', ` ${app.tab} ›`),
    span('title', ` ${id}  `),
    status(session.view.status),
    whereItStands(session),
  ];
  const marks = [attached && span('muted', 'attached'), safe_mode && span('muted', 'safe mode'), badges];
  return spread(left, [' ', joined([...marks, !!holder && span('held', ` held by ${holder} `)], ' ')], width);
}

export function DebuggerView({ app, session, width, height }: { app: App; session: Debugger } & Size): ReactNode {
  const pane = (name: Pane, width: number, height: number): ReactNode => {
    const View = VIEWS[name];
    const focused = session.pane === name;
    return (
      <View
        app={app}
        session={session}
        digit={PANES.indexOf(name) + 1}
        focused={focused}
        width={width}
        height={height}
      />
    );
  };
  if (session.zoomed || height < STACKED_FROM_HEIGHT) return pane(session.pane, width, height);
  if (width < SIDE_BY_SIDE_FROM.width || height < SIDE_BY_SIDE_FROM.height) {
    const lower = Math.floor(height * 0.45);
    return (
      <Box flexDirection="column">
        {pane('source', width, height - lower)}
        {pane(session.pane === 'source' ? 'variables' : session.pane, width, lower)}
      </Box>
    );
  }
  const share = (name: Pane, total: number, part: number): number =>
    Math.max(3, Math.round(total * (session.pane === name && height < ROOMY_HEIGHT ? 0.45 : part)));
  const timeline = share('timeline', height, 0.23);
  const upper = height - timeline;
  const [output, stack, threads] = [
    share('output', upper, 0.2),
    share('stack', upper, 0.24),
    share('threads', upper, 0.2),
  ];
  const left = Math.round(width * 0.56);
  return (
    <Box flexDirection="column">
      <Box>
        <Box flexDirection="column">
          {pane('source', left, upper - output)}
          {pane('output', left, output)}
        </Box>
        <Box flexDirection="column">
          {pane('variables', width - left, upper - stack - threads)}
          {pane('stack', width - left, stack)}
          {pane('threads', width - left, threads)}
        </Box>
      </Box>
      {pane('timeline', width, timeline)}
    </Box>
  );
}

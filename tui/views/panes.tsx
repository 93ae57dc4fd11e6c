// The debugger's panes, other than the source.
import { basename } from 'node:path';
import type { ReactNode } from 'react';
import { printable } from '../../src/render/text.ts';
import { fit, joined, span, spread, type Text, toned, widthOf, wrap } from '../screen/text.ts';
import { type List, matches } from '../state/lists.ts';
import type { VariableRow } from '../state/variables.ts';
import { callColumns } from './calls.ts';
import { filterNote, inside, Panel } from './panel.tsx';
import type { PaneProps } from './source.tsx';
import { selectable, Table } from './table.tsx';

interface StopListProps<Row> extends PaneProps {
  title: string;
  list: List<Row>;
  /** Whether the rows are from the stop that the target is at. */
  current: boolean;
  note?: Text;
  line(row: Row, width: number): Text;
}

/** What was read at a stop. Once the target has moved on, it is greyed and says so. */
function StopList<Row>({ app: _, session, list, current, note, line, ...panel }: StopListProps<Row>): ReactNode {
  const { width, height } = inside(panel);
  const { rows, cursor, position } = list.window(height);
  const lines = rows.map((row, index) =>
    selectable(current ? line(row, width) : toned(line(row, width), 'faint'), width, index === cursor, panel.focused),
  );
  const stale = !current && rows.length > 0 && span('muted', 'at the last stop');
  return (
    <Panel
      {...panel}
      note={joined([filterNote(list.filter), stale || note])}
      position={position}
      lines={
        rows.length > 0
          ? lines
          : [span('faint', current ? 'None.' : session.view.status === 'stopped' ? '' : 'Shown at a stop.')]
      }
    />
  );
}

const MARKS = { leaf: '  ', more: '  ', closed: '▸ ', open: '▾ ' };

function variableLine({ depth, kind, variable, watch, failed, changed, was }: VariableRow, width: number): Text {
  const { name, type, value, length } = variable;
  const indent = ['  '.repeat(depth), changed && kind === 'leaf' ? span('changed', '* ') : span('muted', MARKS[kind])];
  if (kind === 'more') return [indent, span('muted', name)];
  const head = [indent, span(changed ? 'changed' : watch ? 'person' : 'accent', name), span('muted', ' = ')];
  if (failed) return [head, span('muted', value)];
  if (kind === 'open')
    return [head, span('muted', `${type ?? value}${length === undefined ? '' : ` (len ${length})`}`)];
  const tone = changed ? 'changed' : /^["']/.test(value) ? 'string' : /^-?\d\S*$/.test(value) ? 'number' : undefined;
  const before =
    changed && span('muted', was === undefined ? ' (new)' : kind === 'leaf' ? ` (was ${was})` : ' (changed)');
  const room = width - widthOf(head) - Math.min(widthOf(before), 10);
  const line = [head, fit(span(tone, value), room), before];
  const typed = kind === 'leaf' && type && widthOf(line) + widthOf(type) + 2 <= width;
  return typed ? spread(line, span('faint', type), width) : line;
}

export function Variables(props: PaneProps): ReactNode {
  const { variables, current, stop } = props.session;
  const note = span('muted', stop?.report.frame?.function ?? '');
  return <StopList {...props} title="Variables" list={variables} current={current} note={note} line={variableLine} />;
}

const place = ({ file, line }: { file?: string; line: number }): Text =>
  !!file && span('muted', ` ${basename(file)}:${line}`);
const pointer = (here: boolean): Text => (here ? span('changed', '▶ ') : '  ');

export function Stack(props: PaneProps): ReactNode {
  const { stack, current, stop } = props.session;
  return (
    <StopList
      {...props}
      title="Stack"
      list={stack}
      current={current}
      line={(frame, width) => {
        const name = span(frame.library ? 'muted' : undefined, frame.function);
        return spread(
          [pointer(frame.frame_id === stop?.report.frame?.frame_id), name],
          fit(place(frame), width >> 1),
          width,
        );
      }}
    />
  );
}

export function Threads(props: PaneProps): ReactNode {
  const { threads, census, stop, current, view } = props.session;
  const noun = census?.thread_kind ?? stop?.report.thread_kind ?? (view.language === 'go' ? 'goroutine' : 'thread');

  return (
    <StopList
      {...props}
      title={`${noun.replace(/^./, (letter) => letter.toUpperCase())}s`}
      list={threads}
      current={current && census?.epoch === view.epoch}
      note={
        census && span('muted', `${census.total - census.system}${census.system ? ` + ${census.system} runtime` : ''}`)
      }
      line={({ id, state, at, count, thread_ids }, width) => {
        const alike =
          id === thread_ids.at(-1) &&
          count > thread_ids.length &&
          span('muted', ` +${count - thread_ids.length} alike`);
        const head = [pointer(id === stop?.report.thread_id), span('strong', `${id} `), span('accent', state), alike];
        return spread([head, ' ', at.function], width >= 50 && place(at), width);
      }}
    />
  );
}

/** A line as a terminal would leave it: a progress bar that redraws itself shows its last state. */
const settled = (line: string): string => printable(line.replace(/\r+$/, '').split('\r').at(-1) ?? '');

export function Output({ app: _, session: { output, view }, ...panel }: PaneProps): ReactNode {
  const { width, height } = inside(panel);
  const printed = view.output ? view.output.replace(/\n$/, '').split('\n') : [];
  const wanted = printed.map(settled).filter((line) => matches(output.filter ?? '', () => line));
  const { lines, position } = output.window(
    wanted.flatMap((line): Text[] => (line.length > width / 2 ? wrap(line, width) : [line])),
    height,
  );
  return (
    <Panel
      {...panel}
      title="Output"
      note={filterNote(output.filter)}
      position={position}
      lines={printed.length > 0 ? lines : [span('faint', 'Nothing printed yet.')]}
    />
  );
}

export function Timeline({ app, session, ...panel }: PaneProps): ReactNode {
  const columns = callColumns(app.overview.you, false);
  return <Table {...panel} title="Timeline" list={session.timeline} columns={columns} empty="No calls yet." />;
}

import type { ReactNode } from 'react';
import type { BreakpointInfo } from '../../src/debug/breakpoints.ts';
import { plural, printable } from '../../src/render/text.ts';
import { banded, fitEnd, joined, paragraphs, type Span, skip, span, type Text } from '../screen/text.ts';
import type { App } from '../state/app.ts';
import type { Debugger } from '../state/debugger.ts';
import { highlight } from './highlight.ts';
import { filterNote, inside, Panel, type Size } from './panel.tsx';
import { ownersPath } from './sessions.tsx';

export interface PaneProps extends Size {
  app: App;
  session: Debugger;
  digit: number;
  focused: boolean;
}

function breakpointMark([first]: BreakpointInfo[]): Text {
  if (!first) return ' ';
  const special = first.condition || first.hit_condition || first.log_message;
  return span('bad', first.state !== 'bound' ? '○' : special ? '◆' : '●');
}

function breakpointNote({ condition, hit_condition, log_message, hits }: BreakpointInfo): string {
  const parts = [
    condition && `if ${condition}`,
    hit_condition && `hit ${hit_condition}`,
    log_message && `log ${log_message}`,
  ];
  return [...parts, hits > 0 && plural(hits, 'hit')].filter(Boolean).join(', ');
}

/** Marks the search text, which may run across colours. */
function withMatches(spans: Span[], search: string): Span[] {
  const whole = spans.map(({ text }) => text).join('');
  const pattern = new RegExp(search.replace(/[^\w\s]/g, '\\$&'), 'gi');
  const edges = [...whole.matchAll(pattern)].flatMap(({ index }) => [index, index + search.length]);
  let at = 0;
  return spans.flatMap(({ text, tone }) => {
    const [start, end] = [at, at + text.length];
    at = end;
    const cuts = [start, ...edges.filter((edge) => edge > start && edge < end), end];
    return cuts.slice(1).map((cut, index) => {
      const from = cuts[index] as number;
      return span(edges.filter((edge) => edge <= from).length % 2 ? 'alert' : tone, whole.slice(from, cut));
    });
  });
}

function whyNoSource({ source, stop, view, outcome }: Debugger): string {
  if (source.file) return `${source.file} cannot be read on this machine.`;
  if (view.status === 'building') return `${outcome.report?.message ?? 'building'}…`;
  if (stop && view.status === 'stopped') return `${stop.report.frame?.function} has no source.`;
  return view.status === 'running' ? 'Running. Press p to pause it, or f to open a file.' : 'Press f to open a file.';
}

function sourceRows({ app, session, focused }: PaneProps, { width, height }: Size): Text[] {
  const { source, stop, outcome, current } = session;
  const { file, lines } = source;
  if (outcome.problem) return paragraphs(outcome.problem, width, 'bad');
  if (!file || !lines) return paragraphs(whyNoSource(session), width, 'muted');
  const first = source.firstLine(height, lines.length);
  const here = current && stop?.report.frame?.file === file ? stop.report.frame.line : undefined;
  const { redactor } = app.prompt;
  const indent = ' '.repeat(width < 70 ? 2 : 4);
  return lines.slice(first - 1, first - 1 + height).map((text, offset) => {
    const line = first + offset;
    const shown = printable(redactor.text(text.slice(0, 2000), { literalsOnly: true })).replaceAll('\t', indent);
    const code = highlight(file, lines, line - 1, shown);
    const breakpoints = session.breakpointsAt(line);
    const number = String(line).padStart(String(lines.length).length);
    const row = [
      breakpointMark(breakpoints),
      line === here ? span('changed', '▶') : ' ',
      span(line === source.line ? 'strong' : 'muted', `${number} `),
      skip(source.search ? withMatches(code, source.search) : code, source.column),
      width >= 70 && breakpoints.map((breakpoint) => span('muted', `   ${breakpointNote(breakpoint)}`)),
    ];
    if (line === here) return banded(row, width, 'here');
    return line === source.line && focused ? banded(row, width, 'cursor') : row;
  });
}

export function Source(props: PaneProps): ReactNode {
  const { app, session, ...panel } = props;
  const { file, line, lines, search } = session.source;
  const path = file && fitEnd(span('muted', ownersPath(file, session.view.owner, app.overview)), panel.width - 20);
  return (
    <Panel
      {...panel}
      title="Source"
      note={joined([filterNote(search), path])}
      position={lines && `${line}/${lines.length}`}
      lines={sourceRows(props, inside(panel))}
    />
  );
}

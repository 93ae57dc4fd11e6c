import { Box } from 'ink';
import type { ReactNode } from 'react';
import type { LiveExpression, LivePoint } from '../../src/observe/live.ts';
import { joined, span, type Text } from '../screen/text.ts';
import type { App, Point } from '../state/app.ts';
import { clamp } from '../state/lists.ts';
import { bareId } from '../state/sessions.ts';
import { count, duration, sparkline, status } from './format.ts';
import { inside, Panel, type Size } from './panel.tsx';
import { ProfileRuns, profileRuns } from './profiles.tsx';
import { RateChart } from './rate-chart.tsx';
import { type Column, Table, tableLines } from './table.tsx';
import { centred } from './welcome.tsx';

const RATE_OVER_SECONDS = 5;

function rateOf({ rates }: LivePoint): string {
  const recent = rates.slice(-RATE_OVER_SECONDS);
  return `${count(recent.reduce((total, hits) => total + hits, 0) / (recent.length || 1))}/s`;
}

function pointColumns(width: number): Column<Point>[] {
  const bars = width >= 140 ? 30 : 10;
  const latest = ({ name, value }: LiveExpression): Text => value !== undefined && [span('muted', `${name}=`), value];
  return [
    { title: 'ID', width: 3, align: 'right', cell: ({ id }) => span('strong', id) },
    { title: 'SESSION', width: 7, max: 30, from: 100, cell: ({ detail }) => span('accent', bareId(detail.session)) },
    { title: 'LOCATION', width: 8, max: 40, align: 'end', cell: ({ detail }) => detail.location },
    { title: 'STATUS', width: 10, max: 14, cell: (point) => status(point.status) },
    { title: 'HITS', width: 9, from: 90, align: 'right', cell: ({ detail }) => count(detail.hits) },
    { title: 'RATE', width: 7, align: 'right', cell: ({ detail }) => rateOf(detail) },
    {
      title: `LAST ${bars}s`,
      width: bars,
      from: 60,
      cell: ({ detail }) => span('good', sparkline(detail.rates, bars, 0)),
    },
    { title: 'VALUES', width: 8, max: 120, cell: ({ detail }) => joined(detail.expressions.map(latest), ' ') },
  ];
}

function valueColumns(width: number): Column<LiveExpression>[] {
  const bars = clamp(Math.floor(width / 3), 8, 60);
  const extreme = (pick: typeof Math.min) => (row: LiveExpression) =>
    row.numbers.length > 0 && String(pick(...row.numbers));
  return [
    { title: 'EXPRESSION', width: 10, max: 40, cell: ({ name }) => span('strong', name) },
    { title: 'LATEST', width: 8, max: 120, cell: ({ value }) => value ?? span('faint', 'no hit yet') },
    { title: 'RECENT', width: bars, cell: ({ numbers }) => span('accent', sparkline(numbers, bars)) },
    { title: 'MIN', width: 8, from: 70, align: 'right', cell: extreme(Math.min) },
    { title: 'MAX', width: 8, from: 70, align: 'right', cell: extreme(Math.max) },
  ];
}

function Values({ point: { id, detail }, ...size }: { point: Point } & Size): ReactNode {
  const { width } = inside(size);
  const { mode, every, group, hits, recorded, sampled, pause_ms, pause_percent, expressions } = detail;
  const facts = joined([
    `mode ${mode}${every ? ` ${every}` : ''}`,
    group && `group ${group}`,
    `${count(recorded)} of ${count(hits)} hits kept`,
    `pause ${duration(pause_ms)} a hit, ${count(pause_percent)}%`,
    sampled && span('warn', 'sampled'),
  ]);
  return (
    <Panel
      {...size}
      title={`Point ${id} at ${detail.location}`}
      note={span('accent', detail.session)}
      lines={[facts, '', ...tableLines(valueColumns(width), expressions, width)]}
    />
  );
}

const INTRODUCTION = [
  span('strong', 'No observation points.'),
  span('muted', 'A point records values each time a line runs, and lets the program go on.'),
  '',
  [
    'An agent plants one with ',
    span('accent', 'observe'),
    '. In the debugger, press ',
    span('chosen', ' O '),
    ' on a line.',
  ],
];

export function Observations({ app, width, height }: { app: App } & Size): ReactNode {
  const { points } = app;
  const { selected, rows } = points;
  const runs = profileRuns(app);
  const profiles = runs.length > 0 && height >= 18 ? Math.min(runs.length + 3, height >> 2) : 0;
  const room = height - profiles;
  const values = selected && room >= 12 ? clamp(selected.detail.expressions.length + 5, room >> 2, room >> 1) : 0;
  const chart = selected && room >= 30 ? clamp(room - values - rows.length - 6, 6, 12) : 0;
  const size = { width, height: room - values - chart };
  return (
    <Box flexDirection="column">
      {selected || points.filter ? (
        <Table
          {...size}
          title={`Observation points (${rows.length})`}
          list={points}
          columns={pointColumns(width)}
          focused
          empty=""
        />
      ) : (
        <Panel {...size} title="Observation points (0)" lines={centred(INTRODUCTION, inside(size))} />
      )}
      {selected && values > 0 && <Values point={selected} width={width} height={values} />}
      {selected && chart > 0 && (
        <RateChart title="Hits a second" rates={selected.detail.rates} width={width} height={chart} />
      )}
      {profiles > 0 && <ProfileRuns runs={runs} width={width} height={profiles} />}
    </Box>
  );
}

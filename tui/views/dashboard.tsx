import { Box } from 'ink';
import type { ReactNode } from 'react';
import type { CallRecord } from '../../actors/router.ts';
import { plural } from '../../src/render/text.ts';
import { joined, span, type Text } from '../screen/text.ts';
import type { App } from '../state/app.ts';
import { clamp } from '../state/lists.ts';
import { callColumns } from './calls.ts';
import { age, count, duration } from './format.ts';
import { inside, Panel, type Size } from './panel.tsx';
import { ProfileRuns, profileRuns } from './profiles.tsx';
import { RateChart } from './rate-chart.tsx';
import { Sessions } from './sessions.tsx';
import { tableLines } from './table.tsx';

const TILE_HEIGHT = 4;
const TILE_WIDTH = 13;
const CHART_HEIGHT = 6;

type Tile = [title: string, figure: Text, detail: string];

function tilesOf({ overview, feed }: App): Tile[] {
  const { sessions, clients, requests, errors, latency_ms, uptime_ms, pid } = overview;
  const strong = (text: string): Text => span('strong', text);
  const having = (word: string): string | false => {
    const total = sessions.filter(({ status }) => status === word).length;
    return total > 0 && `${total} ${word}`;
  };
  const connected = clients.filter(({ connections }) => connections > 0);
  const agents = connected.filter(({ transport }) => /stdio|http/.test(transport)).length;
  const lastMinute = feed.calls.filter(({ time }) => time > Date.now() - 60_000).length;
  const timed = (ms: number): string => (requests > 0 ? duration(ms) : '-');
  return [
    ['Sessions', strong(count(sessions.length)), having('stopped') || having('running') || 'none live'],
    ['Clients', strong(count(connected.length)), plural(agents, 'agent')],
    [
      'Requests',
      strong(count(requests)),
      `${lastMinute === feed.calls.length && requests > lastMinute ? '>' : ''}${lastMinute}/min`,
    ],
    ['Errors', span(errors > 0 ? 'bad' : 'strong', count(errors)), `${count(requests && (100 * errors) / requests)}%`],
    ['Latency', strong(timed(latency_ms.median)), `p95 ${timed(latency_ms.p95).replace(' ', '')}`],
    ['Uptime', strong(age(uptime_ms)), `pid ${pid}`],
  ];
}

export function Tiles({ app, width }: { app: App; width: number }): ReactNode {
  const tiles = tilesOf(app);
  if (width < tiles.length * TILE_WIDTH) {
    const figures = tiles.map(([title, figure]): Text => [span('muted', `${title} `), figure]);
    return (
      <Panel
        title="Daemon"
        width={width}
        height={TILE_HEIGHT}
        lines={[joined(figures.slice(0, 3)), joined(figures.slice(3))]}
      />
    );
  }
  return (
    <Box>
      {tiles.map(([title, figure, detail], index) => (
        <Panel
          key={title}
          title={title}
          width={Math.floor((width + index) / tiles.length)}
          height={TILE_HEIGHT}
          lines={[figure, span('muted', detail)]}
        />
      ))}
    </Box>
  );
}

function Activity({ calls, ...size }: { calls: CallRecord[] } & Size): ReactNode {
  const { width } = inside(size);
  const perSecond = Array<number>(width).fill(0);
  const first = Math.floor(Date.now() / 1000) - width + 1;
  for (const { time } of calls) {
    const slot = Math.floor(time / 1000) - first;
    if (slot in perSecond) perSecond[slot] = (perSecond[slot] as number) + 1;
  }
  return <RateChart {...size} title="Calls a second" rates={perSecond} />;
}

export function RecentCalls({ app, ...size }: { app: App } & Size): ReactNode {
  const { width, height } = inside(size);
  const lines = tableLines(callColumns(app.overview.you, true), app.feed.calls.slice(1 - height), width);
  return <Panel {...size} title="Recent calls" lines={lines} />;
}

export function Dashboard({ app, width, height }: { app: App } & Size): ReactNode {
  const { sessions } = app.overview;
  const { calls } = app.feed;
  const running = profileRuns(app).filter(({ live }) => live);
  const profiles = running.length > 0 && height >= 20 ? Math.min(running.length, 3) + 3 : 0;
  const chart = calls.length > 0 && height >= 32 ? CHART_HEIGHT : 0;
  const room = height - TILE_HEIGHT - chart - profiles;
  const wanted = sessions.length > 0 ? clamp(sessions.length + 3, 7, Math.ceil(room * 0.6)) : 11;
  const recent = calls.length > 0 && room - wanted >= 4 ? room - wanted : 0;
  return (
    <Box flexDirection="column">
      <Tiles app={app} width={width} />
      {chart > 0 && <Activity calls={calls} width={width} height={chart} />}
      <Sessions app={app} width={width} height={room - recent} />
      {profiles > 0 && <ProfileRuns runs={running} width={width} height={profiles} />}
      {recent > 0 && <RecentCalls app={app} width={width} height={recent} />}
    </Box>
  );
}

import { Box } from 'ink';
import type { ReactNode } from 'react';
import { Lines } from '../screen/canvas.tsx';
import { joined, span, spread, type Text, widthOf } from '../screen/text.ts';
import { type App, TABS, type Tab } from '../state/app.ts';
import { Clients } from './clients.tsx';
import { Commands } from './commands.tsx';
import { Dashboard, RecentCalls, Tiles } from './dashboard.tsx';
import { banner, DebuggerView } from './debugger.tsx';
import { footerLines } from './footer.ts';
import { Logs } from './logs.tsx';
import { Observations } from './observations.tsx';
import type { Size } from './panel.tsx';
import { PopupView } from './popup.tsx';
import { Sessions } from './sessions.tsx';

type ViewProps = { app: App } & Size;

const VIEWS: Record<Tab, (props: ViewProps) => ReactNode> = {
  Dashboard,
  Sessions,
  Clients,
  Commands,
  Logs,
  Observations,
};
const SMALLEST = { width: 40, height: 12 };

function header(app: App, width: number): Text {
  const { connected } = app.feed;
  const badges = joined(
    [app.host.readOnly && span('alert', ' read-only '), !connected && span('alert', ' reconnecting ')],
    ' ',
  );
  if (app.debugger) return banner(app, app.debugger, badges, width);
  const tabs = (named: boolean, gap: string): Text =>
    TABS.map((tab, index) =>
      tab === app.tab
        ? span('chosen', ` ${index + 1} ${tab} `)
        : [span('muted', `${gap}${index + 1}`), named && ` ${tab}`, ' '],
    );
  const state = [badges, connected && span('good', ' ● live ')];
  const brand = [span('title', ' dlv-mcp '), span('muted', `${app.overview.version}  `)];
  const choices = [[brand, tabs(true, ' ')], tabs(true, ' '), tabs(false, ' ')];
  return spread(choices.find((choice) => widthOf([choice, state]) <= width) ?? tabs(false, ''), state, width);
}

export function Console({ app, width, height }: ViewProps): ReactNode {
  if (width < SMALLEST.width || height < SMALLEST.height) {
    const lines = ['Too small:', `it needs ${SMALLEST.width}x${SMALLEST.height}.`];
    return <Lines lines={lines} width={width} />;
  }
  const View = VIEWS[app.tab];
  const body = { width, height: height - 2 };
  const footer = footerLines(app, width);
  return (
    <Box width={width} height={height} flexDirection="column">
      <Lines lines={[header(app, width)]} width={width} />
      <Box {...body}>
        {app.debugger ? <DebuggerView app={app} session={app.debugger} {...body} /> : <View app={app} {...body} />}
        {app.popup && <PopupView popup={app.popup} {...body} />}
      </Box>
      <Box position="absolute" marginTop={height - footer.length}>
        <Lines lines={footer} width={width} />
      </Box>
    </Box>
  );
}

/** The dashboard alone, for a pipe or a file: every session, and no keys. */
export function Snapshot({ app, width }: Omit<ViewProps, 'height'>): ReactNode {
  const { version, sessions } = app.overview;
  return (
    <Box flexDirection="column">
      <Lines lines={[` Dashboard · dlv-mcp-server ${version} · status: running`]} width={width} />
      <Tiles app={app} width={width} />
      <Sessions app={app} width={width} height={Math.max(7, sessions.length + 3)} />
      {app.feed.calls.length > 0 && (
        <RecentCalls app={app} width={width} height={Math.min(app.feed.calls.length, 10) + 3} />
      )}
    </Box>
  );
}

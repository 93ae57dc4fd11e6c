import type { ReactNode } from 'react';
import { displayPath } from '../../src/debug/locations.ts';
import type { Overview, SessionRow } from '../../src/hub/views.ts';
import { joined, span, type Text } from '../screen/text.ts';
import type { App } from '../state/app.ts';
import { bareId } from '../state/sessions.ts';
import { age, homeRelative, status } from './format.ts';
import type { Size } from './panel.tsx';
import { type Column, Table } from './table.tsx';
import { Welcome } from './welcome.tsx';

/** A path as the session's owner would write it. */
export function ownersPath(path: string, owner: string, { clients }: Overview): string {
  return homeRelative(displayPath(path, clients.find(({ id }) => id === owner)?.directory ?? '/')) || '.';
}

function statusCell({ status: word, held_by, safe_mode }: SessionRow): Text {
  return joined([status(word), !!held_by && span('person', 'held'), safe_mode && span('muted', 'safe')], ' ');
}

function columns(overview: Overview): Column<SessionRow>[] {
  return [
    { title: 'ID', width: 6, max: 40, cell: ({ id }) => span('strong', bareId(id)) },
    { title: 'CLIENT', width: 7, max: 32, cell: ({ owner }) => span('accent', owner) },
    {
      title: 'PROGRAM',
      width: 8,
      max: 80,
      align: 'end',
      cell: ({ program, owner }) => (program ? ownersPath(program, owner, overview) : span('faint', 'none yet')),
    },
    { title: 'LANGUAGE', width: 10, from: 100, cell: ({ language }) => language },
    { title: 'STATUS', width: 14, max: 20, cell: statusCell },
    { title: 'BREAKPOINTS', width: 12, from: 66, align: 'right', cell: ({ breakpoints }) => String(breakpoints) },
    {
      title: 'AGE',
      width: 6,
      from: 50,
      align: 'right',
      cell: ({ created }) => span('muted', age(Date.now() - created)),
    },
  ];
}

export function Sessions({ app, ...size }: { app: App } & Size): ReactNode {
  const { sessions, overview } = app;
  if (overview.sessions.length === 0) return <Welcome app={app} {...size} />;
  return (
    <Table
      {...size}
      title={`Sessions (${sessions.rows.length})`}
      list={sessions}
      columns={columns(overview)}
      sortedBy={[sessions.order.column, sessions.order.reversed ? '↓' : '↑']}
      focused={process.stdout.isTTY}
      empty=""
    />
  );
}

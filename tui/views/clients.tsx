import type { ReactNode } from 'react';
import type { ClientRecord } from '../../actors/router.ts';
import type { Overview } from '../../src/hub/views.ts';
import { span } from '../screen/text.ts';
import type { App } from '../state/app.ts';
import { age, count, homeRelative } from './format.ts';
import type { Size } from './panel.tsx';
import { type Column, Table } from './table.tsx';

function columns({ you, sessions }: Overview): Column<ClientRecord>[] {
  return [
    {
      title: 'NAME',
      width: 10,
      max: 44,
      cell: ({ id, connections }) => [
        connections > 0 ? [span('good', '● '), span('strong', id)] : span('muted', `○ ${id}`),
        id === you && span('person', ' you'),
      ],
    },
    { title: 'TRANSPORT', width: 9, cell: ({ transport }) => transport },
    { title: 'DIRECTORY', width: 9, max: 100, align: 'end', cell: ({ directory }) => homeRelative(directory) },
    {
      title: 'SESSIONS',
      width: 8,
      from: 90,
      align: 'right',
      cell: ({ id }) => count(sessions.filter(({ owner }) => owner === id).length),
    },
    { title: 'CALLS', width: 6, align: 'right', cell: ({ calls }) => count(calls) },
    {
      title: 'LAST SEEN',
      width: 10,
      align: 'right',
      cell: ({ last_seen }) => span('muted', `${age(Date.now() - last_seen)} ago`),
    },
  ];
}

export function Clients({ app: { clients, overview }, ...size }: { app: App } & Size): ReactNode {
  return (
    <Table
      {...size}
      title={`Clients (${clients.rows.length})`}
      list={clients}
      columns={columns(overview)}
      focused
      empty=""
    />
  );
}

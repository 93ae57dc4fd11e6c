import { isAbsolute, resolve } from 'node:path';
import type { ReactNode } from 'react';
import { displayPath } from '../../src/debug/locations.ts';
import type { Overview, SessionRow } from '../../src/hub/views.ts';
import { joined, span, type Text } from '../screen/text.ts';
import { onTerminal } from '../screen/theme.ts';
import type { App } from '../state/app.ts';
import { bareId, directoryOf } from '../state/sessions.ts';
import { age, homeRelative, status } from './format.ts';
import type { Size } from './panel.tsx';
import { type Column, Table } from './table.tsx';
import { Welcome } from './welcome.tsx';

/** A path as the session's owner would write it, except that `.` would say nothing here. */
export function ownersPath(path: string, owner: string, overview: Overview): string {
  const directory = directoryOf(owner, overview);
  if (resolve(directory, path) === directory) return homeRelative(directory);
  return isAbsolute(path) ? homeRelative(displayPath(path, directory)) : path;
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
    { title: 'STATUS', width: 11, max: 20, cell: statusCell },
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
      focused={onTerminal}
      empty=""
    />
  );
}

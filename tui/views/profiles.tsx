import type { ReactNode } from 'react';
import { span } from '../screen/text.ts';
import type { App } from '../state/app.ts';
import { status } from './format.ts';
import { inside, Panel, type Size } from './panel.tsx';
import { ownersPath } from './sessions.tsx';
import { type Column, tableLines } from './table.tsx';

export interface ProfileRun {
  live: boolean;
  client: string;
  target: string;
  status: string;
  /** What it is doing, or the first line of its result. */
  news: string;
}

/** Those under way, then the finished ones that the history still has, the latest first. */
export function profileRuns({ overview, feed }: App): ProfileRun[] {
  const live = overview.tasks
    .filter(({ kind }) => kind === 'profile')
    .map(({ owner, label, status, detail }) => {
      const { activity = '' } = (detail ?? {}) as { activity?: string };
      return { live: true, client: owner, target: label, status, news: activity };
    });
  const finished = feed.calls
    .filter(({ tool, reply }) => tool === 'profile' && !/^(running|building)/.test(reply))
    .map(({ client, args, error, reply }) => {
      const { program, file, url } = args as Record<string, string | undefined>;
      const target = program ?? file ?? url ?? '';
      return { live: false, client, target, status: error ? 'failed' : 'done', news: reply.split('\n')[0] ?? '' };
    });
  return [...live, ...finished.reverse()].map((run) => ({
    ...run,
    target: ownersPath(run.target, run.client, overview),
  }));
}

const COLUMNS: Column<ProfileRun>[] = [
  { title: 'CLIENT', width: 6, max: 20, cell: ({ client }) => span('accent', client) },
  { title: 'TARGET', width: 8, max: 50, align: 'end', cell: ({ target }) => target },
  { title: 'STATUS', width: 11, cell: (run) => status(run.status) },
  { title: 'LATEST', width: 10, max: 160, cell: ({ news }) => news },
];

export function ProfileRuns({ runs, ...size }: { runs: ProfileRun[] } & Size): ReactNode {
  const { width, height } = inside(size);
  return (
    <Panel
      {...size}
      title={`Profile runs (${runs.length})`}
      lines={tableLines(COLUMNS, runs.slice(0, height - 1), width)}
    />
  );
}

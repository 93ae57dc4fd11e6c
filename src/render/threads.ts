import { basename } from 'node:path';
import type { GroupInfo, ThreadSummary } from '../debug/threads.ts';
import { lines, plural } from './text.ts';

export function renderThreads({ thread_kind, total, groups, system, groups_omitted }: ThreadSummary): string {
  const shown = groups.reduce((sum, { count }) => sum + count, 0);
  return lines(
    `${shown + system < total ? `${shown} of ` : ''}${plural(total, thread_kind)}${system ? ` (${system} of the runtime's not shown)` : ''}`,
    groups.map(renderGroup),
    groups_omitted && `… ${plural(groups_omitted, 'more group')}: narrow with filter`,
  );
}

function renderGroup({ count, growth, state, waits_on, at, created_at, thread_ids }: GroupInfo): string {
  const change = growth ? ` (${growth > 0 ? '+' : ''}${growth})` : '';
  const line = ({ file, line }: GroupInfo['at']): string => (file ? ` ${basename(file)}:${line}` : '');
  const ids = `${thread_ids.length > 1 ? 'ids' : 'id'} ${thread_ids.join(',')}${count > thread_ids.length ? ',…' : ''}`;
  return `${count}×${change} ${state}${waits_on ? ` on ${waits_on}` : ''} at ${at.function}${line(at)} · ${ids}${created_at?.file ? ` · created${line(created_at)}` : ''}`;
}

import { basename } from 'node:path';
import type { Comparison, NamedValue, RunReport } from '../compare/comparison.ts';
import { lines, plural } from './text.ts';

export function renderComparison(comparison: Comparison): string {
  const { agreed, differences, same, last_agreed, a, b, commit_b, partly_compared, not_compared } = comparison;
  const list = (values: NamedValue[]): string => values.map(({ name, value }) => `${name} = ${value}`).join(', ');
  const unchanged = ({ name, value }: NamedValue): boolean =>
    !!same?.some((now) => now.name === name && now.value === value);
  const earlier = last_agreed?.filter((variable) => !unchanged(variable)) ?? [];
  return lines(
    headline(comparison),
    differences?.map((difference) => `${difference.name}: A ${difference.a} · B ${difference.b}`),
    same?.length && `same: ${list(same)}`,
    earlier.length && `hit ${agreed} agreed: ${list(earlier)}`,
    `A ${renderRun(a)}`,
    `B ${renderRun(b)}${commit_b ? ` · commit ${commit_b.slice(0, 10)}` : ''}`,
    partly_compared && `too large to compare whole: ${partly_compared.join(', ')}`,
    not_compared && `in one program only, so not compared: ${not_compared.join(', ')}`,
    comparison.concurrent && 'several threads reach this line, so the order of hits can differ by chance',
  );
}

function headline({ outcome, agreed, a, b }: Comparison): string {
  const state = [a, b].find(({ status }) => status !== 'stopped' && status !== 'exited')?.status;
  const begin = state ?? (a.status === 'exited' && b.status === 'exited' ? 'exited' : 'stopped');
  const sofar = `no difference in ${plural(agreed, 'hit')}`;
  const endedAlike = (['status', 'reason', 'exit_code', 'exit_signal'] as const).every((key) => a[key] === b[key]);
  const [ended, other] = a.hits < b.hits ? 'AB' : 'BA';
  return `${begin}: ${
    {
      differ: `the runs differ at hit ${agreed + 1}`,
      same:
        agreed === 0
          ? 'neither run reached the location'
          : endedAlike
            ? `the runs never differ here, in ${plural(agreed, 'hit')}`
            : `${sofar}, and neither came again, but they end differently`,
      ended_first: `${ended} ends first, after ${plural(agreed, 'hit')} that agreed; ${other} is at hit ${agreed + 1}`,
      hit_limit: `${sofar}, which is the limit. Pick a line that is reached less often`,
      timeout: `${sofar} when the time ran out. Raise timeout_ms, or pick a line that is reached less often`,
    }[outcome]
  }`;
}

function renderRun(run: RunReport): string {
  const { status, session_id, reason, message, file, line, exit_code, exit_signal } = run;
  const ending = exit_signal ? `signal ${exit_signal}` : `code ${exit_code ?? 'unknown'}`;
  const cause = status === 'exited' ? ending : reason !== 'breakpoint' && [reason, message].filter(Boolean).join(': ');
  const where = run.function ? ` at ${run.function}${file ? ` ${basename(file)}:${line}` : ''}` : '';
  return `${status}${cause ? ` (${cause})` : ''}${where} · session ${session_id}`;
}

import { DebugError, type Failure, toDebugError } from '../errors.ts';
import { type Analysis, analyse, watchFor } from './analysis.ts';
import type { ProfileKind } from './kinds.ts';
import { type ProfileSource, readProfile } from './readers/read.ts';

export interface ReadJob {
  source: ProfileSource;
  baseline?: ProfileSource;
  kind?: ProfileKind;
  focus?: string;
  maxBytes: number;
}

export type ReadOutcome = { analysis: Analysis } | { failure: Failure };

/** The work of the reader process, which keeps a large profile's time and memory away from the daemon. */
export function performRead(job: ReadJob): ReadOutcome {
  try {
    return { analysis: readAndAnalyse(job) };
  } catch (error) {
    return { failure: toDebugError(error).failure };
  }
}

function readAndAnalyse({ source, baseline, kind, focus, maxBytes }: ReadJob): Analysis {
  const profile = readProfile(source, maxBytes, { kind, watch: watchFor(focus) });
  if (kind && profile.kind !== kind)
    throw new DebugError('invalid_argument', `${source.name} measures ${profile.kind}, not ${kind}`, 'Leave kind out.');
  if (!baseline) return analyse(profile, focus);
  const sameKind = profile.kind === 'other' ? undefined : profile.kind;
  const earlier = readProfile(baseline, maxBytes, { kind: sameKind, watch: watchFor(undefined) });
  if (earlier.kind !== profile.kind || earlier.unit !== profile.unit)
    throw new DebugError(
      'invalid_argument',
      `the baseline measures ${earlier.kind} (${earlier.unit}) and this profile ${profile.kind} (${profile.unit})`,
      'Compare two profiles of one kind.',
    );
  return analyse(profile, focus, earlier);
}

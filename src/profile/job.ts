import { basename } from 'node:path';
import type { ProfileSteps } from '../../actors/profile-run.ts';
import { commandPath } from '../config/installation.ts';
import { DebugError } from '../errors.ts';
import { run } from '../os/processes.ts';
import { type Scratch, scratchFolder } from '../os/scratch.ts';
import type { Analysis } from './analysis.ts';
import type { Caller, ProfileContext } from './context.ts';
import { READ_LIMIT_S, toReadable } from './convert.ts';
import { download, endpointFor } from './endpoint.ts';
import { maxFileBytes } from './errors.ts';
import type { ProfileKind } from './kinds.ts';
import type { ReadJob, ReadOutcome } from './reader-process.ts';
import type { ProfileSource } from './readers/read.ts';
import { recorderFor } from './recorders/choose.ts';
import { type RunEnd, record } from './recorders/record.ts';
import type { ProfileRequest, ProfileResult } from './request.ts';
import { keep, locate, profilesFolder, prune } from './store.ts';

interface Recording {
  file: string;
  kind?: ProfileKind;
  run?: RunEnd;
  note?: string;
}

type Obtain = (context: ProfileContext) => Promise<Recording>;

const DEFAULT_RUN_SECONDS = 20;
const READER_HEAP_MB = 700;

/** What a profile run does in each of its states. */
export class ProfileJob implements ProfileSteps {
  result?: ProfileResult;
  private readonly scratch: Scratch;
  private current: Promise<unknown> = Promise.resolve();
  private baseline?: ProfileSource;
  private obtain?: Obtain;
  private recording?: Recording;

  constructor(
    private readonly request: ProfileRequest,
    private readonly place: Caller,
    private readonly progress: (activity: string) => void,
  ) {
    this.scratch = scratchFolder(profilesFolder(place.home));
  }

  prepare(signal: AbortSignal): Promise<void> {
    return this.step(signal, async (context) => {
      const { baseline } = this.request;
      // A mistyped baseline is better found before a long run than after it.
      if (baseline !== undefined) this.baseline = await toReadable(locate(baseline, context), context);
      this.obtain = await plan(this.request, context);
    });
  }

  record(signal: AbortSignal): Promise<void> {
    return this.step(signal, async (context) => {
      this.recording = await this.obtain?.(context);
    });
  }

  read(signal: AbortSignal): Promise<void> {
    return this.step(signal, async (context) => {
      const { file, kind, run, note } = this.recording as Recording;
      const { request, baseline } = this;
      context.progress(`reading ${basename(file)}`);
      try {
        const source = await toReadable(file, context);
        const job = { source, baseline, kind, focus: request.focus, maxBytes: maxFileBytes(context.config) };
        const analysis = await readApart(job, context);
        this.result = { run, ...analysis, notes: note ? [note, ...analysis.notes] : analysis.notes, file };
      } catch (error) {
        if (request.file !== undefined || !(error instanceof DebugError)) throw error;
        const { code, cause, next } = error.failure;
        throw new DebugError(code, cause, `${next} The new profile is kept as file ${file}`);
      }
    });
  }

  /** Waits for a cancelled step to end its processes, so that nothing writes into a folder that is going. */
  async dispose(): Promise<void> {
    await this.current.catch(() => {});
    this.scratch.remove();
    if (this.request.file === undefined) prune(this.place);
  }

  private step(signal: AbortSignal, work: (context: ProfileContext) => Promise<void>): Promise<void> {
    const context = { ...this.place, signal, progress: this.progress, scratch: this.scratch.path };
    // The first step begins while its actor is still being spawned, too early to report to it.
    const done = Promise.resolve(context).then(work);
    this.current = done;
    return done;
  }
}

async function plan(request: ProfileRequest, preparing: ProfileContext): Promise<Obtain> {
  const { program, url, file = '', args = [], test, seconds } = request;
  if (url !== undefined) {
    const endpoint = endpointFor(url, request.kind, seconds);
    const { kind } = endpoint;
    const note = kind !== 'cpu' && endpoint.seconds > 0 ? `This is the change over ${endpoint.seconds} s.` : undefined;
    return async (context) => ({ file: keep(await download(endpoint, context), kind, 'pprof', context), kind, note });
  }
  if (program === undefined) return async (context) => ({ file: locate(file, context), kind: request.kind });
  const wanted = { program, args, test, kind: request.kind ?? 'cpu', seconds: seconds ?? DEFAULT_RUN_SECONDS };
  const launch = await (await recorderFor(wanted, preparing)).prepare(wanted, preparing);
  const kind = launch.kind ?? wanted.kind;
  return async (context) => {
    const { path, run, note } = await record(launch, wanted, context);
    return { file: keep(path, kind, launch.extension, context), kind, run, note };
  };
}

async function readApart(job: ReadJob, { scratch, signal }: ProfileContext): Promise<Analysis> {
  const args = [`--max-old-space-size=${READER_HEAP_MB}`, commandPath('profile-reader'), JSON.stringify(job)];
  const { code, stdout, stderr } = await run(process.execPath, args, {
    cwd: scratch,
    env: {},
    signal,
    timeoutMs: READ_LIMIT_S * 1000,
  });
  if (code !== 0) {
    const cause = stderr.includes('heap out of memory')
      ? `it needs over ${READER_HEAP_MB} MB of memory`
      : stderr.slice(-300);
    throw new DebugError(
      'limit_exceeded',
      `${job.source.name} could not be read: ${cause}`,
      'Profile for fewer seconds.',
    );
  }
  const outcome = JSON.parse(stdout) as ReadOutcome;
  if ('analysis' in outcome) return outcome.analysis;
  throw new DebugError(outcome.failure.code, outcome.failure.cause, outcome.failure.next);
}

import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import type { CallRecord } from '../../actors/router.ts';
import type { Variable } from '../../src/adapters/inspector.ts';
import type { BreakpointInfo } from '../../src/debug/breakpoints.ts';
import type { FrameInfo } from '../../src/debug/pause.ts';
import type { Report } from '../../src/debug/report.ts';
import { sourceLines } from '../../src/debug/source.ts';
import type { GroupInfo, ThreadSummary } from '../../src/debug/threads.ts';
import { messageOf } from '../../src/errors.ts';
import type { SessionRow, SessionView } from '../../src/hub/views.ts';
import { callList } from './calls.ts';
import { coalesced, type Feed } from './feed.ts';
import { List, type Movable, matches, Scroll } from './lists.ts';
import { programPath } from './sessions.ts';
import { SourceCursor } from './source.ts';
import { type FrameReader, type VariableRow, VariableTree } from './variables.ts';

export const PANES = ['source', 'variables', 'stack', 'threads', 'output', 'timeline'] as const;
export type Pane = (typeof PANES)[number];

/** All that was read at one stop, in the selected frame. */
export interface Stop {
  epoch: number;
  report: Report;
  frames: FrameInfo[];
  variables: VariableRow[];
}

export type ThreadRow = GroupInfo & { id: number };

const MAX_FRAMES = 200;
const SOURCE_FILE = /\.(go|py|[cm]?[jt]s|rs|c|cc|cpp)$/;
/** Listing threads can keep a debugger busy, so it waits until the steps have ceased. */
const THREADS_AFTER_MS = 150;

/** One session, open in the debugger view. */
export class Debugger {
  view: SessionView;
  /** The last stop that was read. It stays on show, greyed, while the target runs. */
  stop: Stop | undefined;
  /** What the session is building, how it ended or why it cannot be read. */
  outcome: { report?: Report; problem?: string } = {};
  census: (ThreadSummary & { epoch: number }) | undefined;
  pane: Pane = 'source';
  zoomed = false;
  /** Moves that were sent from here and have not been answered. */
  moving = 0;
  readonly tree = new VariableTree();
  readonly source = new SourceCursor();
  readonly variables = new List<VariableRow>({
    rows: (filter) => this.stop?.variables.filter(({ path }) => matches(filter, () => path)) ?? [],
    key: ({ key }) => key,
    filterable: true,
  });
  readonly stack = new List<FrameInfo>({ rows: () => this.stop?.frames ?? [], key: ({ frame_id }) => frame_id });
  readonly threads = new List<ThreadRow>({
    rows: () => this.census?.groups.flatMap((group) => group.thread_ids.map((id) => ({ ...group, id }))) ?? [],
    key: ({ id }) => id,
  });
  readonly output = new Scroll(true, '');
  readonly timeline: List<CallRecord>;
  /** The status and epoch that have been read in full. */
  private upToDateWith = '';

  constructor(
    private readonly feed: Feed,
    row: SessionRow,
    private readonly changed: () => void,
  ) {
    this.view = { ...row, epoch: 0, breakpoint_list: [], output: '' };
    this.timeline = callList(() => feed.calls.filter(({ session }) => session === row.id));
    this.refresh();
  }

  get id(): string {
    return this.view.id;
  }

  get focused(): Movable {
    return this[this.pane];
  }

  /** Whether `stop` is where the target is now. */
  get current(): boolean {
    return this.view.status === 'stopped' && this.stop?.epoch === this.view.epoch;
  }

  breakpointsAt(line: number): BreakpointInfo[] {
    const { file } = this.source;
    return this.view.breakpoint_list.filter(
      ({ sites, location }) =>
        sites.some((site) => site.file === file && site.line === line) ||
        (sites.length === 0 && location === `${file}:${line}`),
    );
  }

  readonly refresh = coalesced(async () => {
    const view = await this.feed.request('session', { id: this.id });
    if (view.created !== this.view.created) return;
    const state = `${view.status} ${view.epoch}`;
    const fresh = state !== this.upToDateWith || view.status === 'building';
    this.upToDateWith = state;
    const stop = fresh ? await this.readState(view) : undefined;
    // The session and its stop change together, so that a quick step does not flash grey.
    this.view = view;
    if (stop) this.arriveAt(stop);
    if (!this.source.file) this.showSomewhereLikely();
    this.changed();
  });

  /** Reads the same stop again, after the selected frame or the shape of the tree has changed. */
  reread(): void {
    this.upToDateWith = '';
    this.refresh();
  }

  async selectFrame({ frame_id }: FrameInfo): Promise<void> {
    await this.read('get_status', { frame_id });
    this.reread();
  }

  async selectThread(thread_id: number): Promise<void> {
    const [frame] = (await this.read<{ frames: FrameInfo[] }>('get_stack_frames', { thread_id })).frames;
    if (frame) await this.selectFrame(frame);
  }

  showStop(): void {
    const frame = this.stop?.report.frame;
    if (frame) this.source.show(frame.file, frame.line);
  }

  async read<Result>(tool: string, args: object = {}): Promise<Result> {
    return (await this.feed.call<Result>(tool, { session_id: this.id, ...args }, true)).result;
  }

  private async readState(view: SessionView): Promise<Stop | undefined> {
    if (view.status === 'building' || view.status === 'exited') this.tree.forget();
    try {
      const report = await this.read<Report>('get_status');
      this.outcome = { report };
      return view.status === 'stopped' && report.frame
        ? await this.readStop(view.epoch, report, report.frame)
        : undefined;
    } catch (error) {
      const { status, epoch } = await this.feed.request('session', { id: this.id });
      if (status === view.status && epoch === view.epoch) this.outcome = { problem: messageOf(error) };
      return undefined;
    }
  }

  private async readStop(epoch: number, report: Report, frame: FrameInfo): Promise<Stop | undefined> {
    const { frame_id } = frame;
    const shape = { thread_id: report.thread_id, count: MAX_FRAMES, all: true };
    const { frames } = await this.read<{ frames: FrameInfo[] }>('get_stack_frames', shape);
    const reader: FrameReader = {
      call: `${report.thread_id} ${frame.function} ${frames.length - frame.index}`,
      epoch,
      locals: (count) =>
        this.read<{ variables: Variable[] }>('get_variables', { frame_id, count }).catch(() => ({
          variables: report.variables ?? [],
        })),
      evaluate: async (expression, shape) =>
        (await this.read<{ result: Variable }>('evaluate_expression', { frame_id, expression, ...shape })).result,
    };
    const rows = await this.tree.read(reader);
    // If the target moved meanwhile, these rows are a mixture of two stops.
    const after = await this.feed.request('session', { id: this.id });
    if (after.status !== 'stopped' || after.epoch !== epoch) return undefined;
    return { epoch, report, frames, variables: this.tree.marked(rows, reader) };
  }

  private arriveAt(stop: Stop): void {
    const moved = stop.report.frame?.frame_id !== this.stop?.report.frame?.frame_id;
    this.stop = stop;
    if (moved) {
      this.showStop();
      this.stack.select(stop.report.frame?.frame_id);
    }
    this.readThreads();
  }

  private readonly readThreads = coalesced(async () => {
    const { epoch } = this.view;
    if (this.census?.epoch === epoch) return;
    await delay(THREADS_AFTER_MS);
    // Listing the threads of a running target would halt it.
    const now = await this.feed.request('session', { id: this.id });
    if (now.status !== 'stopped' || now.epoch !== epoch) return;
    this.census = { ...(await this.read<ThreadSummary>('get_threads')), epoch };
    this.changed();
  });

  /** Before any stop: the first breakpoint, or else the program's own source. */
  private showSomewhereLikely(): void {
    const site = this.view.breakpoint_list.flatMap(({ sites }) => sites).find(({ file }) => file);
    const program = programPath(this.view, this.feed.overview) ?? '';
    const main = [program, join(program, 'main.go')].find((path) => SOURCE_FILE.test(path) && sourceLines(path));
    if (site?.file || main) this.source.show(site?.file ?? main, site?.line ?? 1);
  }
}

import type { Env } from '../config/home.ts';
import { DebugError } from '../errors.ts';
import type { Workplace } from '../workplace.ts';
import type { Control, Exit, RawStop } from './control.ts';
import type { Inspector } from './inspector.ts';

export interface PathMapping {
  local: string;
  /** As the binary or the remote machine names it. */
  remote: string;
}

/** What to debug. One of `program`, `processId` and `port` is set. */
export interface TargetSpec {
  language?: string;
  /** As the caller wrote it: a path from the caller's directory, or a module or package name. */
  program?: string;
  args: string[];
  /** Added to the caller's environment. */
  env: Env;
  /** Absolute. */
  workingDir?: string;
  stopOnEntry: boolean;
  buildFlags: string[];
  test?: string;
  /** Absolute. */
  core?: string;
  processId?: number;
  host?: string;
  port?: number;
  pathMap: PathMapping[];
  /** Adapter-specific launch.json fields, passed on as they are. */
  extra?: Record<string, unknown>;
}

export function isAttach(spec: TargetSpec): boolean {
  return spec.processId !== undefined || spec.port !== undefined;
}

export function missingProgram(path: string): DebugError {
  return new DebugError(
    'launch_failed',
    `${path} does not exist`,
    'Check `program`; list_run_configurations shows what can be run.',
  );
}

/** How an adapter tells its session what happens. */
export interface StartContext extends Workplace {
  /** Aborts when the session ends or restarts. */
  signal: AbortSignal;
  progress(message: string): void;
  /** Something that the caller should know; it rides along with the next reply. */
  notice(message: string): void;
  output(text: string): void;
  stopped(stop: RawStop): void;
  exited(exit: Exit): void;
  /** The debugger died or the connection broke. */
  lost(error: unknown): void;
  /** Opens a child session that shares this one's breakpoints and ends with it. */
  startChild(name: string, start: (context: StartContext) => Promise<Debuggee>): void;
}

/** A target that is loaded and waits for its breakpoints. `control.run` lets it go. */
export interface Debuggee {
  control: Control;
  inspector: Inspector;
  /** A core dump: it is stopped here for good. */
  postMortem?: RawStop;
  /** A location to stop at for `stop_on_entry`, where the adapter's own entry stop is of no use. */
  entry?: string;
  /** Source files that are newer than this (ms since the epoch) may not match the running code. */
  builtAt?: number;
  /** Absent when the target's stdin is not ours. */
  input?(text: string, close: boolean): void;
  /** Whether it is blocked reading its stdin, which from outside looks like a hang. */
  waitsForInput?(): boolean;
  /** Condenses a report that the target printed, such as a data race, into lines for the exit reply. */
  summariseOutput?(output: string): string[];
}

export interface Readiness {
  ready: boolean;
  /** What was found, or what is missing. */
  detail: string;
  /** The command or step that mends it. */
  fix?: string;
}

/** All that is particular to one language. */
export interface Adapter {
  /** Values of the `language` argument; the first is the one shown. */
  languages: string[];
  /** Whether this target is ours, when the caller names no language. */
  claims(spec: TargetSpec, place: Workplace): boolean | Promise<boolean>;
  check(place: Workplace): Promise<Readiness>;
  /** Installs the debugger into the state folder. */
  setup?(place: Workplace, progress: (message: string) => void): Promise<void>;
  /** If it throws, it has left nothing running. */
  start(spec: TargetSpec, context: StartContext): Promise<Debuggee>;
}

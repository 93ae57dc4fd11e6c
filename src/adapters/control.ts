import type { Frame } from './inspector.ts';

export type StepKind = 'next' | 'in' | 'out';

/** One thread at one of the adapter's breakpoints. */
export interface Hit {
  threadId: number;
  /** The adapter's ids, when it gives them. Otherwise the hit is matched by the thread's top frame. */
  ids?: number[];
}

/** A stop as the debugger reports it, before conditions, hit counts and log messages have had their say. */
export interface RawStop {
  /** `internal` is the debugger's own business: the target goes on unless `hits` says otherwise. */
  reason: 'breakpoint' | 'step' | 'pause' | 'entry' | 'exception' | 'watch' | 'core' | 'internal';
  threadId: number;
  /** Several threads can reach breakpoints in one stop. */
  hits: Hit[];
  /** The language's word for an exception: `panic`, `SIGSEGV`. */
  title?: string;
  message?: string;
  /** Every thread is blocked, so the stop report shows them all. */
  deadlock?: boolean;
  /** Set by debuggers that keep an interrupted step: true if `finishStep` would complete one. */
  stepPending?: boolean;
  /** Watchpoints that the debugger dropped because their variable went out of scope. */
  expiredWatches?: number[];
}

export type { Exit } from '../../actors/session.ts';

/** The core sends at most one breakpoint for a line or function, and counts hits and prints logs itself. */
export interface LineSite {
  line: number;
  condition?: string;
}

export interface FunctionSite {
  name: string;
  condition?: string;
}

export interface Binding {
  /** `pending` may yet bind, when its code is loaded. */
  state: 'bound' | 'pending' | 'rejected';
  id?: number;
  /** Where it landed, which some adapters move. */
  file?: string;
  line?: number;
  message?: string;
}

/** Moves a target. Methods resolve once the debugger accepts; the stop arrives through `StartContext`. */
export interface Control {
  /** Replaces the file's breakpoints. The bindings are live: they change when the adapter binds one later. */
  setLineBreakpoints(file: string, sites: LineSite[]): Promise<Binding[]>;
  setFunctionBreakpoints(sites: FunctionSite[]): Promise<Binding[]>;
  /** Kinds of exception to stop on, beyond crashes, which always stop. Throws `unsupported` naming the known kinds. */
  setExceptionKinds(kinds: string[]): Promise<void>;
  /** Stops when the expression's memory is written. The three come together. */
  watch?(frame: Frame, expression: string): Promise<number>;
  unwatch?(id: number): Promise<void>;
  /** What the watched memory holds now, wherever the write happened. */
  watchedValue?(id: number): Promise<string>;
  /** True if the debugger stops, and does not stay silent, when a condition cannot be evaluated. */
  readonly reportsBrokenConditions: boolean;
  /** True if breakpoints may be set only while the target is halted. */
  readonly needsHaltForBreakpoints?: boolean;
  run(): Promise<void>;
  resume(threadId: number): Promise<void>;
  step(kind: StepKind, threadId: number): Promise<void>;
  finishStep?(threadId: number): Promise<void>;
  pause(threadId?: number): Promise<void>;
  /** Kills a launched target. An attached one loses our breakpoints and runs on, unless `kill`. Never throws. */
  close(kill: boolean): Promise<void>;
}

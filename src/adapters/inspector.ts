export interface Frame {
  threadId: number;
  /** 0 is the innermost. */
  index: number;
  /** The adapter's own id, good for this stop only. */
  handle: number;
  name: string;
  /** A local path. */
  file?: string;
  line: number;
  /** False in the runtime and the standard library, which replies fold away. */
  user: boolean;
  /** Tells two calls of one function apart, where the debugger can. */
  activation?: string;
}

export interface Variable {
  name: string;
  type?: string;
  /** One line. `…` marks whatever is left out. */
  value: string;
  /** Of a string or collection. */
  length?: number;
  /** The index of the first child or character shown, when that is not 0. */
  start?: number;
  /** Where the next page starts, when there is more. */
  next?: number;
  children?: Variable[];
}

/** How much of a value to read. Depth 0 is the preview alone; `start` and `count` page the top level. */
export interface Shape {
  depth: number;
  start?: number;
  count?: number;
}

export interface EvaluateOptions extends Shape {
  allowCalls?: boolean;
}

export type Scope = 'locals' | 'globals';

export interface Place {
  function: string;
  file?: string;
  line: number;
}

/** Threads that wait in the same place for the same reason. */
export interface ThreadGroup {
  count: number;
  /** A few of them. */
  ids: number[];
  /** `running`, `mutex`, `chan receive`, `sleep`… */
  state: string;
  at: Place;
  createdAt?: Place;
  /** The mutex or channel that all of them wait on, where that can be read. */
  waitsOn?: string;
  /** Belongs to the runtime. */
  system: boolean;
}

export interface SourcePoint {
  file: string;
  line: number;
  function?: string;
}

export interface MachineQuery {
  what: 'disassembly' | 'registers' | 'memory' | 'binary';
  target?: string;
  count?: number;
}

/** Reads a stopped target. Optional methods are what only some debuggers can do. */
export interface Inspector {
  /** `goroutine` or `thread`. */
  readonly threadNoun: string;
  /** Fewer than `count` frames means that the stack ends. */
  stack(threadId: number, start: number, count: number): Promise<Frame[]>;
  variables(frame: Frame, scope: Scope, depth: number): Promise<Variable[]>;
  /** Throws `evaluation_failed`. Without `allowCalls` it must not run the target's code or change its state. */
  evaluate(frame: Frame, expression: string, options: EvaluateOptions): Promise<Variable>;
  /** For safe mode, where `evaluate` would run the program's code even for a plain path, as with a property. */
  readPath?(frame: Frame, path: string): Promise<Variable>;
  /** Evaluates a condition by the language's own idea of truth. */
  test(frame: Frame, condition: string): Promise<boolean>;
  assign(frame: Frame, name: string, value: string): Promise<void>;
  threads(): Promise<ThreadGroup[]>;
  /** What the function that was just stepped out of returned. */
  returned?(threadId: number): Promise<Variable[]>;
  machine?(frame: Frame | undefined, query: MachineQuery): Promise<string[]>;
  symbols?: Symbols;
}

/** What the debugger knows of the program's code, asked only while the target is halted. Without it, locations are looked up on disk or left to the adapter. */
export interface Symbols {
  /** Local paths of all source files. */
  files?(): Promise<string[]>;
  /** Functions of that name, or all that match the pattern. Undefined leaves a name to the adapter: it has no source. */
  functions?(query: string | RegExp): Promise<SourcePoint[] | undefined>;
  /** Those of the lines that have code. */
  linesWithCode?(file: string, lines: number[]): Promise<number[]>;
}

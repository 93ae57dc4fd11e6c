// The part of Delve's JSON-RPC API (version 2) that we use.

export interface EvalScope {
  GoroutineID: number;
  Frame: number;
}

export interface LoadConfig {
  FollowPointers: boolean;
  MaxVariableRecurse: number;
  MaxStringLen: number;
  MaxArrayValues: number;
  MaxStructFields: number;
}

/** Go's reflect.Kind. */
export const Kind = {
  array: 17,
  chan: 18,
  func: 19,
  interface: 20,
  map: 21,
  pointer: 22,
  slice: 23,
  string: 24,
  struct: 25,
  unsafePointer: 26,
} as const;

export const Flag = { shadowed: 2, fakeAddress: 32 } as const;

export interface GoValue {
  name: string;
  addr: number;
  onlyAddr: boolean;
  type: string;
  realType: string;
  flags: number;
  kind: number;
  value: string;
  /** Base64, for a string that is not UTF-8. */
  StringValueBytes?: string | null;
  len: number;
  cap: number;
  children: GoValue[];
  base: number;
  unreadable: string;
}

export interface Location {
  pc: number;
  file: string;
  line: number;
  function?: { name: string; optimized: boolean };
}

export interface StackFrame extends Location {
  FrameOffset: number;
  /** With a `Cfg`. */
  Arguments: GoValue[] | null;
  Locals: GoValue[] | null;
}

export interface Breakpoint {
  id: number;
  name: string;
  addrs: number[] | null;
  WatchExpr: string;
  continue: boolean;
}

export interface Thread extends Location {
  id: number;
  goroutineID: number;
  breakPoint?: Breakpoint;
  ReturnValues: GoValue[] | null;
  CallReturn: boolean;
}

export interface State {
  Pid: number;
  Running: boolean;
  currentThread?: Thread;
  currentGoroutine?: { id: number };
  Threads: Thread[] | null;
  NextInProgress: boolean;
  exited: boolean;
  exitStatus: number;
}

export interface Instruction {
  Loc: Location;
  Text: string;
}

type None = Record<string, never>;

/** Each method's arguments, then its result. */
export interface Api {
  SetApiVersion: [{ APIVersion: 2 }, None];
  State: [{ NonBlocking: boolean }, { State: State }];
  Command: [
    { name: string; goroutineID?: number; threadID?: number; expr?: string; ReturnInfoLoadConfig?: LoadConfig },
    { State: State },
  ];
  CancelNext: [None, None];
  Detach: [{ Kill: boolean }, None];
  Stacktrace: [{ Id: number; Depth: number; Cfg?: LoadConfig }, { Locations: StackFrame[] }];
  ListFunctionArgs: [{ Scope: EvalScope; Cfg: LoadConfig }, { Args: GoValue[] }];
  ListLocalVars: [{ Scope: EvalScope; Cfg: LoadConfig }, { Variables: GoValue[] }];
  ListPackageVars: [{ Filter: string; Cfg: LoadConfig }, { Variables: GoValue[] }];
  Eval: [{ Scope: EvalScope; Expr: string; Cfg: LoadConfig }, { Variable: GoValue }];
  Set: [{ Scope: EvalScope; Symbol: string; Value: string }, None];
  ListSources: [None, { Sources: string[] }];
  FindLocation: [{ Scope: EvalScope; Loc: string }, { Locations: Location[] | null }];
  ListBreakpoints: [None, { Breakpoints: Breakpoint[] }];
  CreateBreakpoint: [{ Breakpoint: { name: string; addr: number; Cond: string } }, { Breakpoint: Breakpoint }];
  ClearBreakpoint: [{ Id: number }, None];
  CreateWatchpoint: [{ Scope: EvalScope; Expr: string; Type: number }, Breakpoint];
  ExamineMemory: [{ Address: number; Length: number }, { Mem: string }];
  ListRegisters: [{ Scope: EvalScope }, { Regs: { Name: string; Value: string }[] }];
  Disassemble: [{ Scope: EvalScope; StartPC: number; EndPC: number; Flavour: number }, { Disassemble: Instruction[] }];
}

/** Whichever goroutine or thread Delve has selected; enough for globals and locations. */
export const ANY_SCOPE: EvalScope = { GoroutineID: -1, Frame: 0 };

export function scopeOf(frame: { threadId: number; index: number }): EvalScope {
  return { GoroutineID: frame.threadId || -1, Frame: frame.index };
}

export function stackRequest(threadId: number, frames: number): Api['Stacktrace'][0] {
  return { Id: threadId || -1, Depth: frames - 1 };
}

/** The innermost frame with its variables, which takes two requests for any other frame. */
export function topFrameRequest(threadId: number): Api['Stacktrace'][0] {
  return { ...stackRequest(threadId, 1), Cfg: loading() };
}

export function loading(overrides: Partial<LoadConfig> = {}): LoadConfig {
  return {
    FollowPointers: true,
    MaxVariableRecurse: 1,
    MaxStringLen: 120,
    MaxArrayValues: 12,
    MaxStructFields: -1,
    ...overrides,
  };
}

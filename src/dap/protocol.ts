import type { DebugProtocol as P } from '@vscode/debugprotocol';

/** Each request that we send: its arguments, then its response. */
export interface Requests {
  initialize: [P.InitializeRequestArguments, P.InitializeResponse];
  launch: [object, P.LaunchResponse];
  attach: [object, P.AttachResponse];
  configurationDone: [P.ConfigurationDoneArguments, P.ConfigurationDoneResponse];
  disconnect: [P.DisconnectArguments, P.DisconnectResponse];
  setBreakpoints: [P.SetBreakpointsArguments, P.SetBreakpointsResponse];
  setFunctionBreakpoints: [P.SetFunctionBreakpointsArguments, P.SetFunctionBreakpointsResponse];
  setExceptionBreakpoints: [P.SetExceptionBreakpointsArguments, P.SetExceptionBreakpointsResponse];
  continue: [P.ContinueArguments, P.ContinueResponse];
  next: [P.NextArguments, P.NextResponse];
  stepIn: [P.StepInArguments, P.StepInResponse];
  stepOut: [P.StepOutArguments, P.StepOutResponse];
  pause: [P.PauseArguments, P.PauseResponse];
  threads: [object, P.ThreadsResponse];
  stackTrace: [P.StackTraceArguments, P.StackTraceResponse];
  scopes: [P.ScopesArguments, P.ScopesResponse];
  variables: [P.VariablesArguments, P.VariablesResponse];
  evaluate: [P.EvaluateArguments, P.EvaluateResponse];
  setVariable: [P.SetVariableArguments, P.SetVariableResponse];
  setExpression: [P.SetExpressionArguments, P.SetExpressionResponse];
  disassemble: [P.DisassembleArguments, P.DisassembleResponse];
  readMemory: [P.ReadMemoryArguments, P.ReadMemoryResponse];
}

export interface Events {
  initialized: P.InitializedEvent;
  stopped: P.StoppedEvent;
  continued: P.ContinuedEvent;
  exited: P.ExitedEvent;
  terminated: P.TerminatedEvent;
  output: P.OutputEvent;
  breakpoint: P.BreakpointEvent;
  process: P.ProcessEvent;
  capabilities: P.CapabilitiesEvent;
}

/** Requests that an adapter sends to us. */
export interface ReverseRequests {
  runInTerminal: [P.RunInTerminalRequestArguments, P.RunInTerminalResponse];
  startDebugging: [P.StartDebuggingRequestArguments, P.StartDebuggingResponse];
}

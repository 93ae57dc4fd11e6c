// The part of the Chrome DevTools Protocol that this adapter speaks. Lines and columns count from 0.
import type { Debugger, Runtime } from 'node:inspector';

export type Remote = Runtime.RemoteObject;
export type Location = Debugger.Location;
export type CallFrame = Debugger.CallFrame;
export type Paused = Omit<Debugger.PausedEventDataType, 'data'> & { data?: Remote & { uncaught?: boolean } };
export type ScriptParsed = Debugger.ScriptParsedEventDataType;
export type Outcome = Runtime.EvaluateReturnType;
export type Properties = Runtime.GetPropertiesReturnType & { privateProperties?: Runtime.PropertyDescriptor[] };

export interface Results {
  'Debugger.evaluateOnCallFrame': Outcome;
  'Debugger.getPossibleBreakpoints': Debugger.GetPossibleBreakpointsReturnType;
  'Debugger.getScriptSource': Debugger.GetScriptSourceReturnType;
  'Debugger.setBreakpoint': Debugger.SetBreakpointReturnType;
  'Debugger.setBreakpointByUrl': Debugger.SetBreakpointByUrlReturnType;
  'Debugger.setBreakpointOnFunctionCall': { breakpointId: string };
  'Debugger.setInstrumentationBreakpoint': { breakpointId: string };
  'Runtime.callFunctionOn': Outcome;
  'Runtime.evaluate': Outcome;
  'Runtime.getProperties': Properties;
}

export interface Events {
  'Debugger.breakpointResolved': Debugger.BreakpointResolvedEventDataType;
  'Debugger.paused': Paused;
  'Debugger.scriptParsed': ScriptParsed;
  'NodeRuntime.waitingForDisconnect': unknown;
  'NodeWorker.attachedToWorker': { sessionId: string; workerInfo: { url: string } };
}

export interface Position {
  lineNumber: number;
  columnNumber?: number;
}

export function comparePositions(a: Position, b: Position): number {
  return a.lineNumber - b.lineNumber || (a.columnNumber ?? 0) - (b.columnNumber ?? 0);
}

export function locationKey({ scriptId, lineNumber, columnNumber = 0 }: Location): string {
  return `${scriptId}:${lineNumber}:${columnNumber}`;
}

export function asArgument({ objectId, unserializableValue, value }: Remote): Runtime.CallArgument {
  return objectId ? { objectId } : unserializableValue ? { unserializableValue } : { value };
}

import type { Debugger, Runtime } from 'node:inspector';
import type { CallFrame, Location, Paused, Remote } from './cdp-types.ts';
import { isDependency, type Scripts } from './scripts.ts';

export interface NodeFrame {
  name: string;
  file?: string;
  /** Of code that has no file: `node:fs`. */
  url?: string;
  line: number;
  user: boolean;
  /** It runs code that was compiled from `file`. */
  compiled?: boolean;
  location?: Location;
  /** Present while the call is on the stack. */
  callFrameId?: string;
  /** Absent in async callers, of which V8 keeps the place alone. */
  state?: { scopes: Debugger.Scope[]; self: Remote; returnValue?: Remote };
}

/** The calls on the stack, then those that scheduled them. */
export function framesOf({ callFrames, asyncStackTrace }: Paused, scripts: Scripts): NodeFrame[] {
  const frames = callFrames.map((frame) => liveFrame(frame, scripts));
  for (let trace = asyncStackTrace; trace; trace = trace.parent) {
    // Libraries chain promises, so that one line of the program can appear many times in a row.
    for (const frame of asyncFrames(trace, scripts)) {
      const last = frames.at(-1);
      if (last?.state || last?.file !== frame.file || last?.line !== frame.line) frames.push(frame);
    }
  }
  return frames;
}

export function frameAt(name: string, place: Pick<NodeFrame, 'file' | 'url' | 'line'>): NodeFrame {
  return { name: name || '(anonymous)', ...place, user: place.file !== undefined && !isDependency(place.file) };
}

/** A CommonJS module is a function that starts where its file does; tsx wraps it in one more. */
export function startsFile(start: Location, scripts: Scripts): boolean {
  if (start.lineNumber === 0 && !start.columnNumber) return true;
  return scripts.get(start.scriptId)?.map?.precedes(start) === true;
}

function locatedFrame(name: string, location: Location, scripts: Scripts): NodeFrame {
  const script = scripts.get(location.scriptId);
  const place = script?.place(location) ?? { line: location.lineNumber + 1 };
  const frame = frameAt(name, { ...place, url: script?.url });
  return { ...frame, user: frame.user && !script?.isAdded(location), compiled: script?.map !== undefined, location };
}

function liveFrame(frame: CallFrame, scripts: Scripts): NodeFrame {
  const { functionName, functionLocation: start, location, scopeChain, returnValue, callFrameId } = frame;
  return {
    ...locatedFrame(functionName || (start && startsFile(start, scripts) ? '(top level)' : ''), location, scripts),
    callFrameId,
    state: { scopes: scopeChain.filter(({ type }) => type !== 'global'), self: frame.this, returnValue },
  };
}

function asyncFrames({ callFrames }: Runtime.StackTrace, scripts: Scripts): NodeFrame[] {
  return callFrames
    .map(({ functionName, ...location }) => locatedFrame(`async ${functionName || '(anonymous)'}`, location, scripts))
    .filter(({ file }) => file !== undefined);
}

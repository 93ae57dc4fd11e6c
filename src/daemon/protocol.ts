// What crosses the daemon's socket: one JSON object a line. The first line is a Hello.
import type { CallRecord } from '../../actors/router.ts';
import type { Env } from '../config/home.ts';
import type { Failure } from '../errors.ts';
import type { Overview, SessionView } from '../hub/views.ts';

export type ToolSet = 'all' | 'lean' | 'classic';
export type Transport = 'stdio' | 'http' | 'shell' | 'console';

export interface Hello {
  /** After the Hello, `stdio` and `http` clients speak MCP; the others send Requests. */
  transport: Transport;
  cwd: string;
  env: Env;
  tools?: ToolSet;
  json?: boolean;
  safeMode?: boolean;
}

export type Reply = { ok: true; text: string; result: object } | { ok: false; text: string; error: Failure };

export interface DaemonStatus {
  pid: number;
  version: string;
  uptime_ms: number;
  sessions: number;
  clients: number;
}

export interface Methods {
  /** `quiet` reads stay out of the history and the figures: the console makes many. */
  call(params: { tool: string; args: unknown; quiet?: boolean }): Reply;
  cancel(params: { id: number }): null;
  overview(params: null): Overview;
  /** Calls after this sequence number, oldest first. */
  history(params: { after: number }): CallRecord[];
  session(params: { id: string }): SessionView;
  /** A hold ends with the connection that took it. */
  hold(params: { id: string; held: boolean }): null;
  status(params: null): DaemonStatus;
  /** Ends every session, then the daemon. */
  stop(params: null): null;
}

export type Method = keyof Methods;
export type Params<M extends Method> = Parameters<Methods[M]>[0];
export type Answer<M extends Method> = ReturnType<Methods[M]>;

export interface Request {
  id: number;
  method: Method;
  params: unknown;
}

export type Response =
  | { id: number; answer: unknown }
  | { id: number; error: Failure }
  | { id: number; progress: string }
  /** A session changed state, or a call finished: time to look again. Sent to consoles only. */
  | { changed: true };

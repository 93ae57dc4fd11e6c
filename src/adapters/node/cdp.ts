import { EventEmitter, once } from 'node:events';
import WebSocket from 'ws';
import { DebugError } from '../../errors.ts';
import { within } from '../../os/within.ts';
import type { Events, Remote, Results } from './cdp-types.ts';

const CONNECT_MS = 10_000;
const MAX_MESSAGE_BYTES = 256 * 1024 * 1024;
const CLOSE_MS = 1000;
const NUDGE_ID = 0;
const LAST_NUDGE_MS = 32;

/** The inspector refuses a Host header that is a name other than localhost. */
export const INSPECTOR_HEADERS = { host: 'localhost' };

/** Objects in this group are released whenever the target resumes. */
export const STOP_GROUP = 'backtrace';

type Result<M> = M extends keyof Results ? Results[M] : unknown;

interface Message {
  id?: number;
  method?: string;
  params?: unknown;
  result?: unknown;
  error?: { message: string };
}

/** A connection to Node's inspector. */
export class Cdp {
  readonly closed: Promise<void>;
  private readonly events = new EventEmitter();
  private readonly pending = new Map<number, (reply: Message) => void>();
  private lastId = NUDGE_ID;
  private paused = false;
  private closing = false;
  private nudgeDelayMs = 0;
  private cancelNudge?: () => void;

  static async connect(url: string, timeoutMs: number): Promise<Cdp> {
    const options = { perMessageDeflate: false, handshakeTimeout: CONNECT_MS, maxPayload: MAX_MESSAGE_BYTES };
    const socket = new WebSocket(url, { ...options, headers: INSPECTOR_HEADERS });
    const cdp = new Cdp(socket, timeoutMs);
    await once(socket, 'open');
    return cdp;
  }

  private constructor(
    private readonly socket: WebSocket,
    private readonly timeoutMs: number,
  ) {
    socket.on('message', (data) => this.receive(String(data)));
    // A close follows every error.
    socket.on('error', () => {});
    this.closed = new Promise((resolve) => {
      socket.on('close', () => {
        this.cancelNudge?.();
        for (const settle of this.pending.values()) settle({ error: { message: 'the inspector has disconnected' } });
        resolve();
      });
    });
  }

  get isOpen(): boolean {
    return !this.closing && this.socket.readyState === WebSocket.OPEN;
  }

  on<E extends keyof Events>(event: E, listener: (params: Events[E]) => void): void {
    this.events.on(event, listener);
  }

  async send<M extends string>(method: M, params: object = {}): Promise<Result<M>> {
    if (!this.isOpen) throw new Error('the inspector has disconnected');
    const id = ++this.lastId;
    const answer = new Promise<Message>((resolve) => this.pending.set(id, resolve));
    if (/^Debugger\.(resume|step)/.test(method)) this.paused = false;
    this.cancelNudge?.();
    this.nudgeDelayMs = 0;
    this.socket.send(JSON.stringify({ id, method, params }));
    const reply = await within(this.timeoutMs, answer);
    this.pending.delete(id);
    if (!reply) {
      const cause = `Node did not answer in ${this.timeoutMs / 1000} s; it may be blocked in a synchronous call`;
      throw new DebugError('timeout', cause, 'Try again once that call has returned.');
    }
    if (reply.error) throw new Error(reply.error.message);
    return reply.result as Result<M>;
  }

  /** For requests whose only failure is that the target has gone, which `closed` reports. */
  tell(method: string, params?: object): void {
    this.send(method, params).catch(() => {});
  }

  /** Runs a function of ours in the target, with `object` as its `this`. */
  async call(object: Remote, functionDeclaration: string, options: object = {}): Promise<Remote> {
    const params = { objectId: object.objectId, functionDeclaration, objectGroup: STOP_GROUP, silent: true };
    const { result, exceptionDetails } = await this.send('Runtime.callFunctionOn', { ...params, ...options });
    if (exceptionDetails) throw new Error(result.description?.split('\n')[0] ?? exceptionDetails.text);
    return result;
  }

  /** Evaluates an expression of ours in the global scope, unseen by breakpoints. */
  async global(expression: string, options: object = {}): Promise<Remote> {
    return (await this.send('Runtime.evaluate', { expression, silent: true, disableBreaks: true, ...options })).result;
  }

  /** The items of an array in the target. */
  async items(array: Remote): Promise<(Remote | undefined)[]> {
    const { result } = await this.send('Runtime.getProperties', { objectId: array.objectId, ownProperties: true });
    return result.filter(({ enumerable }) => enumerable).map(({ value }) => value);
  }

  /**
   * Drops our breakpoints and lets the target run on. Node crashes if it has anything to write just as the connection
   * ends, so its events are turned off and its last answer is awaited first.
   */
  async close(lastExpression?: string): Promise<void> {
    if (this.isOpen) {
      const silenced = Promise.allSettled([
        this.send('NodeWorker.disable'),
        this.send('NodeRuntime.notifyWhenWaitingForDisconnect', { enabled: false }),
        this.send('Debugger.disable'),
        lastExpression && this.global(lastExpression),
      ]);
      this.closing = true;
      await within(CLOSE_MS, silenced);
      this.socket.terminate();
    }
    await this.closed;
  }

  private receive(text: string): void {
    let message: Message;
    try {
      message = JSON.parse(text) as Message;
    } catch {
      this.socket.terminate();
      return;
    }
    const { id, method, params } = message;
    if (method === 'Debugger.paused') this.paused = true;
    if (id !== undefined) {
      this.pending.get(id)?.(message);
      this.pending.delete(id);
    }
    this.nudgeDelayMs = id === NUDGE_ID ? this.nudgeDelayMs * 2 || 1 : 0;
    this.scheduleNudge();
    if (method?.includes('.')) this.events.emit(method, params);
  }

  /**
   * Node leaves Nagle's algorithm on, so it holds each message until the last is acknowledged, and the kernel delays
   * that by 40 ms unless it has data to send. While more is expected, an idle request carries the acknowledgement.
   */
  private scheduleNudge(): void {
    this.cancelNudge?.();
    if (this.closing || (this.paused && this.pending.size === 0) || this.nudgeDelayMs > LAST_NUDGE_MS) return;
    const nudge = (): void => this.socket.send(`{"id":${NUDGE_ID},"method":"Runtime.getIsolateId"}`, () => {});
    if (this.nudgeDelayMs === 0) {
      const immediate = setImmediate(nudge);
      this.cancelNudge = () => clearImmediate(immediate);
    } else {
      const timer = setTimeout(nudge, this.nudgeDelayMs);
      this.cancelNudge = () => clearTimeout(timer);
    }
  }
}

import { DebugError } from '../errors.ts';

/** The debugger understood the request and said no. The connection is fine. */
export class Refusal extends Error {}

interface Waiter {
  resolve(answer: unknown): void;
  reject(error: Error): void;
  timer: NodeJS.Timeout;
}

/** Requests to a debugger that await their answers, each with a deadline. */
export class PendingRequests {
  private readonly waiters = new Map<number, Waiter>();
  /** Set once the connection has gone. */
  failure: Error | undefined;

  add<T>(id: number, name: string, timeoutMs: number): Promise<T> {
    if (this.failure) return Promise.reject(this.failure);
    return new Promise((resolve, reject) => {
      const expire = (): void => {
        const cause = `the debugger did not answer ${name} within ${timeoutMs / 1000} s`;
        this.take(id)?.reject(new DebugError('timeout', cause, 'Try again; if it stays silent, restart_session.'));
      };
      this.waiters.set(id, { resolve: resolve as Waiter['resolve'], reject, timer: setTimeout(expire, timeoutMs) });
    });
  }

  resolve(id: number, answer: unknown): void {
    this.take(id)?.resolve(answer);
  }

  refuse(id: number, reason: string): void {
    this.take(id)?.reject(new Refusal(reason));
  }

  failAll(error: Error): void {
    this.failure ??= error;
    for (const id of [...this.waiters.keys()]) this.take(id)?.reject(error);
  }

  private take(id: number): Waiter | undefined {
    const waiter = this.waiters.get(id);
    clearTimeout(waiter?.timer);
    this.waiters.delete(id);
    return waiter;
  }
}

export function connectionLost(cause: string, lastWords: string): DebugError {
  const detail = lastWords.trim() ? `${cause}. Its last output:\n${lastWords.trim()}` : cause;
  return new DebugError('adapter_failed', detail, 'restart_session starts it again with the same breakpoints.');
}

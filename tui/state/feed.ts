import { setTimeout as delay } from 'node:timers/promises';
import { type CallRecord, HISTORY_LIMIT } from '../../actors/router.ts';
import { DaemonClient, daemonDied, type RequestOptions } from '../../src/daemon/client.ts';
import type { Answer, Method, Params } from '../../src/daemon/protocol.ts';
import { DebugError } from '../../src/errors.ts';
import type { Overview } from '../../src/hub/views.ts';

/** Uptime, output and observed values change with no word from the daemon. */
const POLL_MS = 500;
const RETRY_MS = 1000;

export interface FeedListener {
  updated(): void;
  reconnected(): void;
  /** An attempt to reconnect failed; another follows. */
  failed(error: unknown): void;
}

/** Runs the job one at a time. Asking while it runs makes it run once more afterwards. */
export function coalesced(job: () => Promise<void>): () => void {
  let [running, again] = [false, false];
  const run = (): void => {
    again = running;
    if (running) return;
    running = true;
    // A read fails when the daemon or the session goes, which the next overview shows.
    void job()
      .catch(() => {})
      .then(() => {
        running = false;
        if (again) run();
      });
  };
  return run;
}

/** What the daemon knows, kept up to date. */
export class Feed {
  calls: CallRecord[] = [];
  connected = true;
  private listener: FeedListener | undefined;

  private constructor(
    private client: DaemonClient,
    public overview: Overview,
  ) {}

  static async open(): Promise<Feed> {
    const client = await DaemonClient.connect('console');
    const feed = new Feed(client, await client.request('overview', null));
    await feed.read();
    return feed;
  }

  /** Follows the daemon from now on, and its successor if it ends. */
  async follow(listener: FeedListener): Promise<never> {
    this.listener = listener;
    setInterval(this.refresh, POLL_MS);
    for (;;) {
      this.client.onChange = this.refresh;
      await this.client.closed;
      this.connected = false;
      listener.updated();
      while (!this.connected) await delay(RETRY_MS).then(() => this.reconnect());
      listener.reconnected();
    }
  }

  close(): void {
    this.client.close();
  }

  readonly refresh = coalesced(() => this.read());

  request<M extends Method>(method: M, params: Params<M>, options?: RequestOptions): Promise<Answer<M>> {
    return this.connected ? this.client.request(method, params, options) : Promise.reject(daemonDied());
  }

  /** Calls a tool for its result. A `quiet` call is the console's own reading, and stays out of the history. */
  async call<Result>(tool: string, args: object, quiet = false): Promise<{ result: Result; text: string }> {
    const reply = await this.request('call', { tool, args, quiet });
    if (!reply.ok) throw new DebugError(reply.error.code, reply.error.cause, reply.error.next);
    return { result: reply.result as Result, text: reply.text };
  }

  async read(): Promise<void> {
    const [overview, calls] = await Promise.all([
      this.request('overview', null),
      this.request('history', { after: this.calls.at(-1)?.seq ?? 0 }),
    ]);
    const last = this.calls.at(-1)?.seq ?? 0;
    this.overview = overview;
    this.calls = [...this.calls, ...calls.filter(({ seq }) => seq > last)].slice(-HISTORY_LIMIT);
    this.listener?.updated();
  }

  private async reconnect(): Promise<void> {
    try {
      const { client, overview, calls } = await Feed.open();
      [this.client, this.overview, this.calls, this.connected] = [client, overview, calls, true];
    } catch (error) {
      this.listener?.failed(error);
    }
  }
}

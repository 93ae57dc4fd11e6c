import type { Duplex } from 'node:stream';
import { daemonDied, MAX_ANSWER_BYTES } from '../daemon/client.ts';
import type { Hello } from '../daemon/protocol.ts';
import { type DebugError, toDebugError } from '../errors.ts';
import { readLines } from '../os/lines.ts';
import { failedResponse } from './replies.ts';

type Id = string | number;

interface Envelope {
  id?: Id;
  method?: string;
  params?: { requestId?: Id };
}

const REPLAY_ID = 'dlv-mcp-replay';

/**
 * Carries one MCP client's messages to the daemon and back. If the daemon dies, the calls in flight get an error,
 * and the next one starts a new daemon and repeats the client's greeting to it.
 */
export class Bridge {
  private link: Promise<Duplex | undefined> | undefined;
  private stream: Duplex | undefined;
  private readonly inFlight = new Map<Id, string>();
  private greeting: object | undefined;
  private greeted = false;
  /** Called when the last call in flight has been answered. */
  onIdle: (() => void) | undefined;

  constructor(
    private readonly hello: Hello,
    private readonly connect: () => Promise<Duplex>,
    private readonly deliver: (line: string) => void,
  ) {}

  get idle(): boolean {
    return this.inFlight.size === 0;
  }

  /** Connects ahead of the first message. */
  open(): Promise<Duplex | undefined> {
    this.link ??= this.connect().then(
      (stream) => this.adopt(stream),
      (error: unknown) => void this.lose(toDebugError(error)),
    );
    return this.link;
  }

  send(line: string): void {
    const { id, method, params } = envelopeOf(line);
    if (method === 'initialize') this.greeting = { ...JSON.parse(line), id: REPLAY_ID };
    if (method === 'notifications/cancelled' && params?.requestId !== undefined) this.inFlight.delete(params.requestId);
    if (id !== undefined && method) this.inFlight.set(id, method);
    void this.open().then((stream) => stream?.write(`${line}\n`));
  }

  /** Holds replies back while the client is not reading. */
  setFlowing(flowing: boolean): void {
    void (flowing ? this.stream?.resume() : this.stream?.pause());
  }

  close(): void {
    this.inFlight.clear();
    void this.link?.then((stream) => stream?.destroy());
  }

  private adopt(stream: Duplex): Duplex {
    const replay = this.greeted ? [this.greeting, { jsonrpc: '2.0', method: 'notifications/initialized' }] : [];
    stream.write([this.hello, ...replay].map((message) => `${JSON.stringify(message)}\n`).join(''));
    stream.on('error', () => {}).on('close', () => this.lose(daemonDied()));
    readLines(stream, () => MAX_ANSWER_BYTES, {
      line: (line) => this.receive(line),
      oversized: () => stream.destroy(),
    });
    this.stream = stream;
    return stream;
  }

  private receive(line: string): void {
    const { id, method } = envelopeOf(line);
    if (id === REPLAY_ID) return;
    this.deliver(line);
    if (id === undefined || method) return;
    this.greeted ||= this.inFlight.get(id) === 'initialize';
    this.inFlight.delete(id);
    if (this.idle) this.onIdle?.();
  }

  private lose(error: DebugError): void {
    this.link = undefined;
    this.stream = undefined;
    for (const [id, method] of this.inFlight)
      this.deliver(JSON.stringify(failedResponse(id, method, error, this.hello.json ?? false)));
    this.inFlight.clear();
    this.onIdle?.();
  }
}

function envelopeOf(line: string): Envelope {
  try {
    return (JSON.parse(line) as Envelope | null) ?? {};
  } catch {
    return {};
  }
}

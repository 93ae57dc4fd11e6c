import type { ServerResponse } from 'node:http';
import type { Transport } from '@modelcontextprotocol/sdk/shared/transport.js';
import type { JSONRPCMessage, RequestId } from '@modelcontextprotocol/sdk/types.js';
import type { Hello } from '../daemon/protocol.ts';
import type { Backend } from './backend.ts';
import { Bridge } from './bridge.ts';

/** HTTP clients seldom say goodbye. One that kept an event stream open has gone soon after that closes. */
const AFTER_STREAM_MS = 5000;
const AFTER_REQUEST_MS = 30 * 60_000;

interface Fields {
  id?: RequestId;
  method?: string;
  params?: { progressToken?: unknown; _meta?: { progressToken?: unknown } };
}

/** One MCP client on HTTP, bridged to the daemon as one on stdio is. */
export class HttpClient {
  private open = 0;
  private listens = false;
  private expiry: NodeJS.Timeout | undefined;

  constructor(
    readonly transport: Transport,
    hello: Hello,
    backend: Backend,
    forget: () => void,
  ) {
    // Progress has to go out on the stream of the request that asked for it.
    const tokens = new Map<RequestId, unknown>();
    const deliver = (line: string): void => {
      const message = JSON.parse(line) as JSONRPCMessage & Fields;
      const relatedRequestId = [...tokens].find(([, token]) => token === message.params?.progressToken)?.[0];
      if (message.id !== undefined) tokens.delete(message.id);
      transport.send(message, { relatedRequestId }).catch(() => {});
    };
    const bridge = new Bridge(hello, () => backend.connect(), deliver);
    transport.onmessage = (message) => {
      const { id, params } = message as Fields;
      if (id !== undefined && params?._meta?.progressToken !== undefined) tokens.set(id, params._meta.progressToken);
      bridge.send(JSON.stringify(message));
    };
    transport.onclose = () => {
      clearTimeout(this.expiry);
      bridge.close();
      forget();
    };
  }

  track(response: ServerResponse): void {
    clearTimeout(this.expiry);
    this.open++;
    this.listens ||= response.req.method === 'GET';
    response.once('close', () => {
      if (--this.open === 0)
        this.expiry = setTimeout(() => void this.transport.close(), this.listens ? AFTER_STREAM_MS : AFTER_REQUEST_MS);
    });
  }
}

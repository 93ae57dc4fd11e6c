import { randomUUID } from 'node:crypto';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { SSEServerTransport } from '@modelcontextprotocol/sdk/server/sse.js';
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js';
import type { Transport } from '@modelcontextprotocol/sdk/shared/transport.js';
import { isInitializeRequest } from '@modelcontextprotocol/sdk/types.js';
import { ConfigFile } from '../config/config.ts';
import { stateHome } from '../config/home.ts';
import type { Hello } from '../daemon/protocol.ts';
import { messageOf } from '../errors.ts';
import type { Backend } from './backend.ts';
import { checkAccess, HttpRefusal, isLoopback, loadToken, readJsonBody } from './http-access.ts';
import { HttpClient } from './http-client.ts';

const MAX_CLIENTS = 256;

/** Streamable HTTP at /mcp, and the older SSE transport at /sse and /messages. */
export async function serveHttp(address: string, hello: Hello, backend: Backend): Promise<void> {
  const [, given, port] = /^(?:\[?(.*?)\]?:)?(\d{1,5})$/.exec(address) ?? [];
  if (port === undefined) throw new Error(`--http takes [HOST:]PORT, not "${address}"`);
  const host = given || '127.0.0.1';
  const { path, token } = loadToken(stateHome());
  const config = new ConfigFile(stateHome());
  const clients = new Map<string, HttpClient>();

  const admit = (id: string, transport: Transport): HttpClient => {
    if (clients.size >= MAX_CLIENTS) throw new HttpRefusal(503, `${MAX_CLIENTS} clients are connected already.`);
    const client = new HttpClient(transport, hello, backend, () => clients.delete(id));
    clients.set(id, client);
    return client;
  };

  const handle = async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
    checkAccess(request, host, token);
    const url = new URL(request.url ?? '/', 'http://localhost');
    if (url.pathname === '/sse' && request.method === 'GET') {
      const transport = new SSEServerTransport('/messages', response);
      admit(transport.sessionId, transport);
      return transport.start();
    }
    if (!['/mcp', '/messages'].includes(url.pathname))
      throw new HttpRefusal(404, 'MCP is at /mcp, and the older SSE transport at /sse.');
    const body =
      request.method === 'POST'
        ? await readJsonBody(request, config.readOrLastGood().limits.max_message_bytes)
        : undefined;
    const id = url.searchParams.get('sessionId') ?? request.headers['mcp-session-id'];
    if (typeof id !== 'string' && !isInitializeRequest(body))
      throw new HttpRefusal(400, 'Send initialize first, then its Mcp-Session-Id header.');
    const newId = randomUUID();
    const client =
      typeof id === 'string'
        ? clients.get(id)
        : admit(newId, new StreamableHTTPServerTransport({ sessionIdGenerator: () => newId }));
    if (!client) throw new HttpRefusal(404, 'That MCP session has ended; send initialize again.');
    const { transport } = client;
    if (transport instanceof SSEServerTransport) return transport.handlePostMessage(request, response, body);
    client.track(response);
    await (transport as StreamableHTTPServerTransport).handleRequest(request, response, body);
    if (!transport.sessionId) await transport.close();
  };

  const server = createServer((request, response) =>
    handle(request, response).catch((error: unknown) => refuse(response, error)),
  );
  await new Promise<void>((resolve, reject) => server.once('error', reject).listen(Number(port), host, resolve));
  const url = `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`;
  if (!isLoopback(host))
    console.error(
      'Warning: this address is open to the network, without TLS. Whoever has the token can run programs as you.',
    );
  console.error(`dlv-mcp-server listening on ${url}/mcp (SSE: ${url}/sse)\nThe bearer token is in ${path}`);
}

function refuse(response: ServerResponse, error: unknown): void {
  if (response.headersSent) return void response.destroy();
  const status = error instanceof HttpRefusal ? error.status : 500;
  // What is left of the body is read and dropped: closing at once would reset the connection before the client sees why.
  response.req.resume();
  response.writeHead(status, {
    'content-type': 'application/json',
    ...(status === 401 && { 'www-authenticate': 'Bearer' }),
  });
  response.end(JSON.stringify({ jsonrpc: '2.0', id: null, error: { code: -32000, message: messageOf(error) } }));
}

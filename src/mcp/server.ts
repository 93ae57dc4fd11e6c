import { Server } from '@modelcontextprotocol/sdk/server/index.js';
import type { Transport } from '@modelcontextprotocol/sdk/shared/transport.js';
import {
  CallToolRequestSchema,
  type CallToolResult,
  type JSONRPCMessage,
  ListToolsRequestSchema,
} from '@modelcontextprotocol/sdk/types.js';
import { currentBuild } from '../config/installation.ts';
import type { Channel, Peer } from '../daemon/channel.ts';
import type { Hello, Reply } from '../daemon/protocol.ts';
import type { Client } from '../hub/client.ts';
import { dispatch } from '../hub/dispatch.ts';
import type { Hub } from '../hub/hub.ts';
import { INSTRUCTIONS, listTools } from './listing.ts';
import { toolResult } from './replies.ts';

/** Serves MCP to one client. */
export function serveMcp(hub: Hub, hello: Hello, channel: Channel): Peer {
  const { tools = 'all', json = false } = hello;
  const server = new Server(
    { name: 'dlv-mcp-server', version: currentBuild().version },
    // The SDK's default validator is for elicitation, which we never ask for, and takes long to set up.
    {
      capabilities: { tools: {} },
      instructions: INSTRUCTIONS[tools],
      jsonSchemaValidator: {
        getValidator: () => {
          throw new Error('no schemas are validated');
        },
      },
    },
  );
  let client: Client | undefined;
  let name = 'agent';
  const join = (): Client => {
    client ??= hub.join(hello, name);
    return client;
  };
  server.oninitialized = join;
  server.onerror = (error) =>
    hub.log.warn({ client: client?.id, problem: error.message.slice(0, 60) }, 'bad MCP message');
  server.setRequestHandler(ListToolsRequestSchema, () => ({ tools: listTools(tools) }));
  server.setRequestHandler(
    CallToolRequestSchema,
    async ({ params }, { signal, sendNotification }): Promise<CallToolResult> => {
      const progressToken = params._meta?.progressToken;
      let sent = 0;
      const progress = (message: string): void => {
        if (progressToken === undefined) return;
        sendNotification({
          method: 'notifications/progress',
          params: { progressToken, progress: ++sent, message },
        }).catch(() => {});
      };
      const reply: Reply = await dispatch(hub, join(), params.name, params.arguments, { signal, progress, tools });
      return toolResult(reply, json);
    },
  );
  const transport: Transport = {
    start: async () => {},
    send: async (message) => channel.send(message),
    close: async () => channel.close(),
  };
  void server.connect(transport);
  return {
    receive(message) {
      // The SDK learns this a few turns later, by which time a message sent in the same write has been served.
      const { params } = (message ?? {}) as { params?: { clientInfo?: { name?: unknown } } };
      if (typeof params?.clientInfo?.name === 'string') name = params.clientInfo.name;
      transport.onmessage?.(message as JSONRPCMessage);
    },
    closed() {
      transport.onclose?.();
      if (client) hub.leave(client);
    },
  };
}

import type { Duplex } from 'node:stream';
import { DebugError } from '../errors.ts';
import type { Hub } from '../hub/hub.ts';
import { failedResponse, identifyOversized } from '../mcp/replies.ts';
import { serveMcp } from '../mcp/server.ts';
import { readLines } from '../os/lines.ts';
import type { Channel, Peer } from './channel.ts';
import { serveControl } from './control.ts';
import type { Hello } from './protocol.ts';

/** A client that has this much unread is sent no more: we stop reading its requests. */
const PAUSE_AT_BYTES = 4 * 1024 * 1024;
const DROP_AT_BYTES = 64 * 1024 * 1024;
const MAX_HELLO_BYTES = 4 * 1024 * 1024;

/** Serves one client on a stream: a socket in the daemon, a pipe in memory when standalone. */
export function serveConnection(hub: Hub, stream: Duplex, stop: () => void): void {
  let [hello, peer]: [Hello | undefined, Peer | undefined] = [undefined, undefined];
  const channel: Channel = {
    send(message) {
      if (!stream.writable) return;
      stream.write(`${JSON.stringify(message)}\n`);
      if (stream.writableLength > DROP_AT_BYTES) stream.destroy();
      else if (stream.writableLength > PAUSE_AT_BYTES) stream.pause();
    },
    close: () => void stream.destroy(),
  };
  const isMcp = (): boolean => hello?.transport === 'stdio' || hello?.transport === 'http';
  const maxBytes = (): number => (hello ? hub.configFile.current.limits.max_message_bytes : MAX_HELLO_BYTES);
  stream.on('drain', () => stream.resume());
  stream.on('error', () => {}).on('end', channel.close);
  stream.on('close', () => peer?.closed());
  readLines(stream, maxBytes, {
    line(line) {
      try {
        const message: unknown = JSON.parse(line);
        if (peer) return peer.receive(message);
        hello = message as Hello;
        peer = isMcp() ? serveMcp(hub, hello, channel) : serveControl(hub, hello, channel, stop);
      } catch (error) {
        hub.log.warn(
          { problem: error instanceof SyntaxError ? 'not JSON' : String(error) },
          'bad message from a client',
        );
        if (peer && isMcp())
          channel.send({
            jsonrpc: '2.0',
            id: null,
            error: { code: -32700, message: 'Parse error: send one JSON message a line' },
          });
        else channel.close();
      }
    },
    oversized(head, tail) {
      const { id, method } = identifyOversized(head, tail);
      const error = new DebugError(
        'limit_exceeded',
        `the message is over ${maxBytes()} bytes`,
        'Send less, or raise limits.max_message_bytes in config.json.',
      );
      if (id !== undefined)
        channel.send(isMcp() ? failedResponse(id, method, error, hello?.json ?? false) : { id, error: error.failure });
    },
  });
}

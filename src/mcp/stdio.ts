import { MAX_ANSWER_BYTES } from '../daemon/client.ts';
import type { Hello } from '../daemon/protocol.ts';
import { DebugError } from '../errors.ts';
import { readLines } from '../os/lines.ts';
import type { Backend } from './backend.ts';
import { Bridge } from './bridge.ts';
import { failedResponse, identifyOversized } from './replies.ts';

/** A script that pipes requests in closes stdin before it has its answers. */
const LAST_ANSWERS_MS = 1000;

export function serveStdio(hello: Hello, backend: Backend): void {
  const { stdin, stdout } = process;
  const deliver = (line: string): void => {
    if (stdout.write(`${line}\n`)) return;
    bridge.setFlowing(false);
    stdin.pause();
  };
  const bridge = new Bridge(hello, () => backend.connect(), deliver);
  void bridge.open();
  const leave = (): void => void backend.exit('the client left');
  stdout.on('error', leave).on('drain', () => {
    bridge.setFlowing(true);
    stdin.resume();
  });
  readLines(stdin, () => MAX_ANSWER_BYTES, {
    line: (line) => bridge.send(line),
    oversized(head, tail) {
      const { id, method } = identifyOversized(head, tail);
      const error = new DebugError('limit_exceeded', `the message is over ${MAX_ANSWER_BYTES} bytes`, 'Send less.');
      if (id !== undefined) deliver(JSON.stringify(failedResponse(id, method, error, hello.json ?? false)));
    },
  });
  stdin.on('error', leave).on('end', () => {
    bridge.onIdle = () => stdout.write('', leave);
    if (bridge.idle) bridge.onIdle();
    setTimeout(leave, LAST_ANSWERS_MS);
  });
}

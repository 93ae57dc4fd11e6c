import { closeSync, constants, openSync } from 'node:fs';
import { Socket } from 'node:net';
import { join } from 'node:path';
import type { Writable } from 'node:stream';
import { DebugError } from '../errors.ts';
import { run } from './processes.ts';

const MAX_UNREAD_INPUT = 1024 * 1024;

/**
 * A target's stdin, and its stdout and stderr as one stream in their true order.
 * These are named pipes, because Node's own are sockets, on which opening /dev/stdin fails.
 */
export class TargetIo {
  readonly output: Socket;
  private readonly input: Socket;
  /** The target's ends, as stdin, stdout and stderr. */
  readonly descriptors: [number, number, number];
  private handedOver = false;

  static async create(folder: string): Promise<TargetIo> {
    const paths = [join(folder, 'stdin'), join(folder, 'output')] as const;
    const made = await run('mkfifo', ['-m', '600', ...paths], {
      cwd: folder,
      env: { PATH: `/usr/bin:/bin:${process.env.PATH}` },
    });
    if (made.code !== 0)
      throw new DebugError(
        'launch_failed',
        `cannot make pipes in ${folder}: ${made.stderr}`,
        'Free some space, or set TMPDIR.',
      );
    return new TargetIo(...paths);
  }

  private constructor(
    readonly inputPath: string,
    readonly outputPath: string,
  ) {
    // Opening one end blocks until the other is open, except to read without blocking.
    const reader = (path: string): number => openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    const placeholder = reader(inputPath);
    this.input = new Socket({ fd: openSync(inputPath, constants.O_WRONLY), readable: false }).on('error', () => {});
    const outputEnd = reader(outputPath);
    const written = openSync(outputPath, constants.O_WRONLY);
    this.descriptors = [openSync(inputPath, constants.O_RDONLY), written, written];
    closeSync(placeholder);
    this.output = new Socket({ fd: outputEnd, writable: false }).setEncoding('utf8').on('error', () => {});
  }

  /** Closes our copies of the target's ends, once it has its own. */
  handOver(): void {
    if (!this.handedOver) for (const descriptor of new Set(this.descriptors)) closeSync(descriptor);
    this.handedOver = true;
  }

  send(text: string, close: boolean): void {
    sendInput(this.input, text, close);
  }

  close(): void {
    this.handOver();
    this.input.destroy();
    this.output.destroy();
  }
}

export function sendInput(stdin: Writable, text: string, close: boolean): void {
  if (!stdin.writable)
    throw new DebugError('wrong_state', "the program's input is closed", 'restart_session opens it again.');
  if (stdin.writableLength > MAX_UNREAD_INPUT) {
    throw new DebugError(
      'limit_exceeded',
      'over 1 MB of input is still unread',
      'Let the program run, then send more.',
    );
  }
  if (close) stdin.end(text, () => stdin.destroy());
  else stdin.write(text);
}

import type { Readable } from 'node:stream';

export interface LineHandlers {
  line(text: string): void;
  /** A line passed the limit and is being dropped. `head` and `tail` are its two ends. */
  oversized(head: string, tail: string): void;
}

const NEWLINE = 0x0a;
const END_BYTES = 256;

/** Splits a byte stream into lines, holding no more than `maxBytes` of any one. */
export function readLines(stream: Readable, maxBytes: () => number, handlers: LineHandlers): void {
  let parts: Buffer[] = [];
  let size = 0;
  let dropped: { head: string; tail: string } | undefined;
  stream.on('data', (chunk: Buffer) => {
    for (let start = 0; start < chunk.length; ) {
      const found = chunk.indexOf(NEWLINE, start);
      const part = chunk.subarray(start, found < 0 ? undefined : found);
      start += part.length + 1;
      parts.push(part);
      size += part.length;
      if (size > maxBytes()) {
        dropped ??= { head: Buffer.concat(parts, Math.min(size, END_BYTES)).toString(), tail: '' };
        dropped.tail = (dropped.tail + part.subarray(-END_BYTES).toString()).slice(-END_BYTES);
        parts = [];
      }
      if (found < 0) return;
      const [line, ends] = [parts.length === 1 ? part.toString() : Buffer.concat(parts).toString(), dropped];
      [parts, size, dropped] = [[], 0, undefined];
      if (ends) handlers.oversized(ends.head, ends.tail);
      else if (line.trim()) handlers.line(line);
    }
  });
}

const HEADER_END = Buffer.from('\r\n\r\n');
const MAX_HEADER_BYTES = 1024;
export const MAX_FRAME_BYTES = 64 * 1024 * 1024;

export function encodeFrame(message: object): string {
  const body = JSON.stringify(message);
  return `Content-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`;
}

/** Turns a byte stream into messages, however it is cut into chunks. Throws on anything that is not DAP. */
export class FrameDecoder {
  private chunks: Buffer[] = [];
  private size = 0;
  /** Undefined while the header is being read. */
  private bodyLength: number | undefined;

  *push(chunk: Buffer): Generator<unknown> {
    this.chunks.push(chunk);
    this.size += chunk.length;
    while (true) {
      this.bodyLength ??= this.readHeader();
      if (this.bodyLength === undefined || this.size < this.bodyLength) return;
      const body = this.take(this.bodyLength).toString();
      this.bodyLength = undefined;
      yield JSON.parse(body);
    }
  }

  private readHeader(): number | undefined {
    const start = this.joined().subarray(0, MAX_HEADER_BYTES);
    const end = start.indexOf(HEADER_END);
    if (end < 0 && start.length < MAX_HEADER_BYTES) return undefined;
    const header = start.toString('latin1', 0, end < 0 ? undefined : end);
    const length = end < 0 ? undefined : /^content-length: *(\d+) *$/im.exec(header)?.[1];
    if (length === undefined)
      throw new Error(`expected a Content-Length header, got ${JSON.stringify(header.slice(0, 80))}`);
    if (Number(length) > MAX_FRAME_BYTES)
      throw new Error(`a message of ${length} bytes is over the limit of ${MAX_FRAME_BYTES}`);
    this.take(end + HEADER_END.length);
    return Number(length);
  }

  private take(length: number): Buffer {
    const all = this.joined();
    this.chunks = length < all.length ? [all.subarray(length)] : [];
    this.size -= length;
    return all.subarray(0, length);
  }

  private joined(): Buffer {
    const all = this.chunks.length === 1 ? (this.chunks[0] as Buffer) : Buffer.concat(this.chunks);
    this.chunks = [all];
    return all;
  }
}

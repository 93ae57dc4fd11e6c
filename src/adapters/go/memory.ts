import type { DelveRpc } from './rpc.ts';

// The Go heap is mapped in much larger aligned blocks, so a page that holds one good address can be read whole.
const PAGE_BYTES = 8192;
const MAX_READ_BYTES = 64 * 1024;
const PARALLEL_READS = 8;

/** A stopped target's heap, read in large pieces: one request for each word would take a hundred times as long. */
export class HeapReader {
  private readonly pages = new Map<number, Buffer>();
  private last: { start: number; bytes?: Buffer } = { start: 0 };

  constructor(
    private readonly rpc: DelveRpc,
    readonly wordBytes: number,
  ) {}

  /** Fetches the pages that hold these ranges, each given by its first address and its length. */
  async load(ranges: [number, number][]): Promise<void> {
    const wanted = new Set<number>();
    for (const [address, length] of ranges) {
      for (let page = pageOf(address); page < address + length; page += PAGE_BYTES)
        if (!this.pages.has(page)) wanted.add(page);
    }
    const runs: { start: number; length: number }[] = [];
    for (const page of [...wanted].sort((a, b) => a - b)) {
      const last = runs.at(-1);
      if (last && last.start + last.length === page && last.length < MAX_READ_BYTES) last.length += PAGE_BYTES;
      else runs.push({ start: page, length: PAGE_BYTES });
    }
    const fetch = async (): Promise<void> => {
      for (let run = runs.pop(); run; run = runs.pop()) {
        const bytes = await this.rpc.readMemory(run.start, run.length);
        for (let at = 0; at < run.length; at += PAGE_BYTES)
          this.pages.set(run.start + at, bytes.subarray(at, at + PAGE_BYTES));
      }
    };
    await Promise.all(Array.from({ length: PARALLEL_READS }, fetch));
  }

  has(address: number): boolean {
    return this.pageAt(address) !== undefined;
  }

  /** Reads come in runs on one page, and a lookup by so large a number is slow. */
  private pageAt(address: number): Buffer | undefined {
    if (!this.last.bytes || address < this.last.start || address >= this.last.start + PAGE_BYTES) {
      const start = pageOf(address);
      this.last = { start, bytes: this.pages.get(start) };
    }
    return this.last.bytes;
  }

  /** An unsigned number at an aligned address, or 0 if its page is not loaded. Addresses fit in 53 bits. */
  read(address: number, bytes = this.wordBytes): number {
    const page = this.pageAt(address);
    return page ? readUnsigned(page, address - this.last.start, bytes) : 0;
  }

  forget(): void {
    this.pages.clear();
  }
}

export function readUnsigned(buffer: Buffer, at: number, bytes: number): number {
  if (at + bytes > buffer.length) return 0;
  return bytes === 8 ? buffer.readUInt32LE(at) + buffer.readUInt32LE(at + 4) * 2 ** 32 : buffer.readUIntLE(at, bytes);
}

function pageOf(address: number): number {
  return Math.floor(address / PAGE_BYTES) * PAGE_BYTES;
}

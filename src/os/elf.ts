import { closeSync, openSync, readSync } from 'node:fs';

const MAX_SECTION_BYTES = 16 * 1024 * 1024;

export interface Elf {
  sections: Set<string>;
  /** The contents of the sections that were asked for. */
  contents: Map<string, Buffer>;
}

/** Reads a little-endian ELF file's section names. Undefined for any other file. */
export function readElf(path: string, ...wanted: string[]): Elf | undefined {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    return parse(descriptor, wanted);
  } catch {
    return undefined;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

export function hasDebugInfo({ sections }: Elf): boolean {
  return sections.has('.debug_info') || sections.has('.zdebug_info');
}

function parse(descriptor: number, wanted: string[]): Elf | undefined {
  const read = (offset: number, length: number): Buffer => {
    const bytes = Buffer.alloc(Math.min(length, MAX_SECTION_BYTES));
    return bytes.subarray(0, readSync(descriptor, bytes, 0, bytes.length, offset));
  };
  const header = read(0, 64);
  if (header.toString('latin1', 0, 4) !== '\x7fELF' || header[5] !== 1) return undefined;
  const wide = header[4] === 2;
  const word = (bytes: Buffer, at32: number, at64: number): number =>
    wide ? Number(bytes.readBigUInt64LE(at64)) : bytes.readUInt32LE(at32);
  const [size = 0, count = 0, namesIndex = 0] = [0, 2, 4].map((at) => header.readUInt16LE((wide ? 58 : 46) + at));
  const table = read(word(header, 32, 40), size * count);
  const entries = Array.from({ length: count }, (_, index) => table.subarray(index * size));
  const contentsOf = (entry: Buffer): Buffer => read(word(entry, 16, 24), word(entry, 20, 32));
  const names = entries[namesIndex] ? contentsOf(entries[namesIndex]) : Buffer.alloc(0);
  const elf: Elf = { sections: new Set(), contents: new Map() };
  for (const entry of entries) {
    const start = entry.readUInt32LE(0);
    const name = names.toString('latin1', start, names.indexOf(0, start));
    elf.sections.add(name);
    if (wanted.includes(name)) elf.contents.set(name, contentsOf(entry));
  }
  return elf;
}

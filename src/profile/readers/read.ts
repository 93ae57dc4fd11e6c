import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { DebugError, errnoOf, messageOf } from '../../errors.ts';
import { damagedFile, tooLarge } from '../errors.ts';
import type { Profile } from '../model.ts';
import { callgrindReader } from './callgrind.ts';
import { massifReader } from './massif.ts';
import { memcheckReader } from './memcheck.ts';
import { perfScriptReader } from './perf.ts';
import { pprofReader } from './pprof.ts';
import { pstatsReader, tracemallocReader } from './python.ts';
import type { ReadOptions } from './reader.ts';
import { v8CpuReader, v8HeapReader } from './v8.ts';

// pprof has the weakest signature, and so comes last.
const READERS = [
  v8CpuReader,
  v8HeapReader,
  pstatsReader,
  tracemallocReader,
  callgrindReader,
  massifReader,
  memcheckReader,
  perfScriptReader,
  pprofReader,
];

export interface ProfileSource {
  /** The file as the caller knows it. */
  name: string;
  /** The same file, or its conversion by the profiler's own tool. */
  path: string;
}

export function readProfile({ name, path }: ProfileSource, maxBytes: number, options: ReadOptions): Profile {
  const bytes = unpack(readFileSync(path), name, maxBytes);
  const head = bytes.toString('latin1', 0, 8192);
  const reader = READERS.find((candidate) => candidate.recognises(head));
  if (!reader)
    throw new DebugError(
      'unsupported',
      `${name} is ${bytes.length === 0 ? 'empty' : 'not a profile in a known format'}`,
      'Give a pprof, cProfile, tracemalloc, .cpuprofile, .heapprofile, perf, callgrind, massif or memcheck XML file.',
    );
  try {
    const profile = reader.read(bytes, options);
    if (!Number.isFinite(profile.total)) throw new Error('a cost is not a number');
    return profile;
  } catch (error) {
    // A JSON error quotes the file, and a TypeError names our variables.
    const plain = error instanceof Error && error.name === 'Error';
    throw damagedFile(name, reader.format, plain ? error.message : 'it is cut short or lacks a required part');
  }
}

function unpack(bytes: Buffer, name: string, maxBytes: number): Buffer {
  if (bytes[0] !== 0x1f || bytes[1] !== 0x8b) return bytes;
  // The trailer gives the unpacked size, modulo 4 GiB. One chunk of that size saves a copy.
  const stated = bytes.length >= 18 ? bytes.readUInt32LE(bytes.length - 4) : 0;
  try {
    return gunzipSync(bytes, { maxOutputLength: maxBytes, chunkSize: Math.min(stated, maxBytes) + 1024 });
  } catch (error) {
    if (errnoOf(error) === 'ERR_BUFFER_TOO_LARGE') throw tooLarge(`${name}, unpacked,`, maxBytes);
    throw damagedFile(name, 'gzip', messageOf(error));
  }
}

// perf's own --inline and srcline ask addr2line about every frame of every sample, which takes minutes for a
// short run. Here each address is looked up once, and the answers are written as perf would have written them.
import { randomUUID } from 'node:crypto';
import { createReadStream, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { Readable } from 'node:stream';
import { findExecutable } from '../os/executables.ts';
import { run } from '../os/processes.ts';
import type { ProfileContext } from './context.ts';
import { MB } from './errors.ts';
import { originOf, plainName } from './names.ts';
import { saveStream } from './store.ts';

const FRAME = /^\t *([0-9a-f]+) (.*?) \((\/.*)\)$/;
const MAX_FRAMES = 100_000;
const CHUNK_CHARS = 64 * 1024;

interface Frame {
  /** The line of `perf script`. */
  text: string;
  /** In the binary's file. */
  offset: number;
  symbol: string;
}

/** Adds inlined calls and source lines to the output of `perf script`, and returns the new file. */
export async function addSourceLines(path: string, context: ProfileContext): Promise<string> {
  const expansions = new Map<string, string>();
  for (const [binary, frames] of await framesByBinary(path, context.signal))
    for (const [text, expanded] of await lookUp(binary, frames, context)) expansions.set(text, expanded);
  async function* expand(): AsyncGenerator<Buffer> {
    let chunk = '';
    for await (const line of linesIn(path, context.signal)) {
      chunk += `${expansions.get(line) ?? line}\n`;
      if (chunk.length < CHUNK_CHARS) continue;
      yield Buffer.from(chunk);
      chunk = '';
    }
    yield Buffer.from(chunk);
  }
  const expanded = join(context.scratch, randomUUID());
  await saveStream(Readable.from(expand()), expanded, 'the profile, as text,', context.config);
  return expanded;
}

function linesIn(path: string, signal: AbortSignal): AsyncIterable<string> {
  return createInterface({ input: createReadStream(path, { signal }) });
}

async function framesByBinary(path: string, signal: AbortSignal): Promise<Map<string, Frame[]>> {
  const seen = new Set<string>();
  const binaries = new Map<string, Frame[]>();
  for await (const text of linesIn(path, signal)) {
    const [, offset, symbol, binary] = (!seen.has(text) && seen.size < MAX_FRAMES && FRAME.exec(text)) || [];
    if (!offset || !symbol || !binary) continue;
    seen.add(text);
    // perf knows no symbol in a binary that has been rebuilt since, whose lines would be wrong.
    if (symbol === '[unknown]' || originOf('', binary) === 'library') continue;
    if (!binaries.has(binary)) binaries.set(binary, []);
    binaries.get(binary)?.push({ text, offset: Number.parseInt(offset, 16), symbol });
  }
  return binaries;
}

/** Each frame's text with what replaces it. Without binutils there are none. */
async function lookUp(binary: string, frames: Frame[], context: ProfileContext): Promise<[string, string][]> {
  const { scratch, env, signal } = context;
  const tool = async (name: string, ...args: string[]): Promise<string> => {
    const path = findExecutable(name, env);
    return path ? (await run(path, args, { cwd: scratch, env, signal, maxBytes: 64 * MB })).stdout : '';
  };
  const [, address, offset] = /\s\.text +\w+ +(\w+) +\w+ +(\w+)/.exec(await tool('objdump', '-h', binary)) ?? [];
  if (!address || !offset) return [];
  const shift = Number.parseInt(address, 16) - Number.parseInt(offset, 16);
  writeFileSync(join(scratch, 'addresses'), frames.map((frame) => (frame.offset + shift).toString(16)).join('\n'));
  // For each address: itself, then a name and a place for each call that was inlined there, innermost first.
  const answers = (await tool('addr2line', '-aifC', '-e', binary, '@addresses')).split(/^0x[0-9a-f]+\n/m).slice(1);
  return frames.map(({ text, offset, symbol }, index) => {
    const calls = [...(answers[index] ?? '').matchAll(/(.*)\n(.*)\n/g)];
    const lines = calls.map(([, name = '', place], depth) =>
      depth < calls.length - 1
        ? `\t${offset.toString(16)} ${plainName(name)}\n  ${place} (inlined)`
        : `\t${offset.toString(16)} ${plainName(symbol)} (${binary})\n  ${place}`,
    );
    return [text, lines.join('\n') || text];
  });
}

import { GraphProfile } from '../call-graph.ts';
import { MB } from '../errors.ts';
import { StackProfile } from '../stacks.ts';
import { type Reader, required } from './reader.ts';

// Both read what export.py prints. Functions are named by their index, and times are in seconds.
type Name = [name: string, file: string, line: number];

interface Calls {
  python_calls: [Name, calls: number, own: number, cumulative: number, callers: [index: number, cost: number][]][];
}

interface Allocations {
  python_functions: Name[];
  stacks: [bytes: number, frames: [index: number, line: number][]][];
  depth: number;
  peak: number | null;
}

export const pstatsReader: Reader = {
  format: 'cProfile',
  recognises: (head) => head.startsWith('{"python_calls"'),
  read(bytes, { watch }) {
    const rows = (JSON.parse(bytes.toString()) as Calls).python_calls;
    const profile = new GraphProfile(watch);
    for (const [name, calls, own, cumulative, callers] of rows) {
      const fn = profile.function(...name);
      Object.assign(fn, { calls, own: own * 1e9, cumulative: cumulative * 1e9 });
      for (const [index, cost] of callers)
        profile.addCall(profile.function(...required(rows[index], 'a caller')[0]), fn, cost * 1e9);
    }
    return profile.finish({ kind: 'cpu', unit: 'nanoseconds', meaning: 'of wall time, summed over threads' });
  },
};

export const tracemallocReader: Reader = {
  format: 'tracemalloc',
  recognises: (head) => head.startsWith('{"python_functions"'),
  read(bytes, { watch }) {
    const { python_functions, stacks, depth, peak } = JSON.parse(bytes.toString()) as Allocations;
    const profile = new StackProfile(watch);
    const functions = python_functions.map((name) => profile.function(...name));
    let [total, shortened] = [0, 0];
    for (const [size, frames] of stacks) {
      const stack = frames.map(([index, line]) => profile.site(required(functions[index], 'a function'), line));
      profile.addToCaller(stack, size);
      total += size;
      if (stack.length === depth && !stack[0]?.fn.file.includes('dlv_mcp_')) shortened += size;
    }
    const notes: string[] = [];
    if (shortened > total / 10)
      notes.push(`Stacks are cut to ${depth} frames, so outer callers hold more than is shown.`);
    if (peak !== null && peak > total * 1.5 + MB)
      notes.push(`A peak of ${(peak / MB).toFixed(1)}MiB passed between snapshots.`);
    const meaning = peak === null ? 'in use' : 'in use at the largest snapshot';
    return profile.finish({ kind: 'heap', unit: 'bytes', meaning }, notes);
  },
};

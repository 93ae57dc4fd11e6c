import type { HeapProfiler, Profiler, Runtime } from 'node:inspector';
import { fileURLToPath } from 'node:url';
import type { ProfileFunction, Site } from '../model.ts';
import { StackProfile } from '../stacks.ts';
import { type Reader, required } from './reader.ts';

export const v8CpuReader: Reader = {
  format: 'V8 .cpuprofile',
  recognises: (head) => /^\s*\{\s*"(nodes|startTime|endTime|samples|timeDeltas)"\s*:/.test(head),
  read(bytes, { watch }) {
    const { nodes, samples = [], timeDeltas = [] } = JSON.parse(bytes.toString()) as Profiler.Profile;
    const byId = new Map(nodes.map((node) => [node.id, node]));
    const times = new Map<number, number>();
    for (const [index, id] of samples.entries())
      times.set(id, (times.get(id) ?? 0) + required(timeDeltas[index], "a sample's time") * 1000);
    const profile = new StackProfile(watch);
    let idle = 0;
    const childrenOf = ({ children = [] }: Profiler.ProfileNode): Profiler.ProfileNode[] =>
      children.map((id) => {
        const child = required(byId.get(id), 'a node');
        // A damaged file may hold a cycle.
        byId.delete(id);
        return child;
      });
    walk(profile, required(nodes[0], 'the root'), childrenOf, (node, fn, stack) => {
      const time = times.get(node.id) ?? 0;
      const ticks = (fn.line > 0 && node.positionTicks) || [];
      const hits = ticks.reduce((sum, line) => sum + line.ticks, 0);
      if (fn.name === '(idle)') idle += time;
      else if (hits === 0) profile.add(stack, time);
      else
        for (const line of ticks) profile.add(stack.with(-1, profile.site(fn, line.line)), (time * line.ticks) / hits);
    });
    const notes = idle >= 1e8 ? [`It was also idle for ${(idle / 1e9).toFixed(1)} s.`] : [];
    return profile.finish({ kind: 'cpu', unit: 'nanoseconds', meaning: 'busy on the main thread' }, notes);
  },
};

export const v8HeapReader: Reader = {
  format: 'V8 .heapprofile',
  recognises: (head) => /^\s*\{\s*"head"\s*:/.test(head),
  read(bytes, { watch }) {
    const { head } = JSON.parse(bytes.toString()) as HeapProfiler.SamplingHeapProfile;
    const profile = new StackProfile(watch);
    walk(
      profile,
      head,
      (node) => node.children,
      (node, _, stack) => profile.addToCaller(stack, required(node.selfSize, "a node's size")),
    );
    return profile.finish({ kind: 'heap', unit: 'bytes', meaning: 'in use on the JavaScript heap' });
  },
};

/** Visits every node below the root with its stack. V8 does not record the line of a call. */
function walk<Node extends { callFrame: Runtime.CallFrame }>(
  profile: StackProfile,
  root: Node,
  childrenOf: (node: Node) => Node[],
  visit: (node: Node, fn: ProfileFunction, stack: Site[]) => void,
): void {
  const stack: Site[] = [];
  const pending = childrenOf(root).map((node) => ({ node, depth: 0 }));
  for (let next = pending.pop(); next; next = pending.pop()) {
    const { node, depth } = next;
    const { functionName, url, lineNumber, columnNumber } = node.callFrame;
    const name = functionName || (lineNumber === 0 && columnNumber === 0 ? '(top level)' : '(anonymous)');
    // V8 saw the JavaScript that a loader made of a TypeScript file, whose lines are not that file's.
    const line = /\.([cm]?ts|[jt]sx)$/.test(url) ? 0 : lineNumber + 1;
    const fn = profile.function(name, url.startsWith('file:///') ? fileURLToPath(url) : url, line);
    stack.length = depth;
    stack.push(profile.site(fn, 0));
    visit(node, fn, stack);
    for (const child of childrenOf(node)) pending.push({ node: child, depth: depth + 1 });
  }
}

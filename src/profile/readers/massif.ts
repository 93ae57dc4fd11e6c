import type { Site } from '../model.ts';
import { StackProfile } from '../stacks.ts';
import { linesOf, nativeName, type Reader, required } from './reader.ts';

const NODE = /^( *)n(\d+): (\d+) (.*)/;
const PLACE = /^0x[0-9A-F]+: (.*?)(?: \((?:in (\/.*)|([./].*|[^\s()]+):(\d+))\))?$/;

interface Node {
  depth: number;
  children: number;
  bytes: number;
  label: string;
}

export const massifReader: Reader = {
  format: 'massif',
  recognises: (head) => /^desc: .*\ncmd: /.test(head),
  read(bytes, { watch }) {
    const profile = new StackProfile(watch);
    // The tree grows from the allocator towards main, so a path down it is a stack in reverse.
    const open: { site?: Site; rest: number; children: number }[] = [];
    const closeTo = (depth: number): void => {
      for (let last = open.at(-1); last && open.length > depth; last = open.at(-1)) {
        if (last.children !== 0) throw new Error('a heap tree is incomplete');
        profile.addToCaller(open.flatMap(({ site }) => site ?? []).reverse(), last.rest);
        open.pop();
      }
    };
    for (const node of largestTree(bytes)) {
      closeTo(node.depth);
      const parent = open.at(-1);
      if (parent) Object.assign(parent, { rest: parent.rest - node.bytes, children: parent.children - 1 });
      open.push({ site: siteOf(profile, node.label), rest: node.bytes, children: node.children });
    }
    closeTo(0);
    return profile.finish({ kind: 'heap', unit: 'bytes', meaning: 'in use at the peak' });
  },
};

/** Massif marks a peak only once memory is freed, so the largest snapshot need not be the marked one. */
function largestTree(bytes: Buffer): Node[] {
  let largest: Node[] = [];
  let tree: Node[] = [];
  let last = '';
  for (const line of linesOf(bytes)) {
    last = line;
    const [, indent, children, size, label = ''] = NODE.exec(line) ?? [];
    if (indent === undefined) continue;
    if (indent === '') tree = [];
    tree.push({ depth: indent.length, children: Number(children), bytes: Number(size), label });
    if (indent === '' && Number(size) >= (largest[0]?.bytes ?? 0)) largest = tree;
  }
  required(/^( *n0: |heap_tree=empty)/.exec(last)?.[0], 'the end of the last snapshot');
  return largest;
}

/** The root and the lines that sum up small allocations name no place. */
function siteOf(profile: StackProfile, label: string): Site | undefined {
  const [, name, binary = '', file, line = 0] = PLACE.exec(label) ?? [];
  return name ? profile.site(profile.function(nativeName(name), file ?? binary), Number(line)) : undefined;
}

import type { Measure } from './kinds.ts';
import {
  addCallCost,
  FunctionTable,
  maxBy,
  type PathStep,
  type Profile,
  type ProfileFunction,
  type Site,
} from './model.ts';
import type { Origin } from './names.ts';

interface TreeNode extends PathStep {
  children?: Tree;
}
type Tree = Map<ProfileFunction, TreeNode>;

const MAX_TREE_NODES = 400_000;

/** Builds a profile from whole call stacks, without keeping them. */
export class StackProfile extends FunctionTable {
  private readonly tree: { children?: Tree } = {};
  private treeNodes = 0;
  private stacks = 0;
  private total = 0;

  /** The stack runs from the outermost call to the innermost. */
  add(stack: Site[], cost: number, ownedBy = stack.at(-1)): void {
    if (cost === 0) return;
    this.total += cost;
    if (!ownedBy) return;
    ownedBy.own += cost;
    ownedBy.fn.own += cost;
    const id = ++this.stacks;
    const path: ProfileFunction[] = [];
    let countedCalls: [ProfileFunction, ProfileFunction][] | undefined;
    for (const site of stack) {
      const { fn } = site;
      const caller = path.at(-1);
      if (site.lastStack !== id) site.cumulative += cost;
      if (fn.lastStack !== id) fn.cumulative += cost;
      site.lastStack = fn.lastStack = id;
      if (caller?.origin === 'project') fn.calledByProject = true;
      if (caller && caller !== fn && (caller.watched || fn.watched)) {
        countedCalls ??= [];
        if (!countedCalls.some(([from, to]) => from === caller && to === fn)) {
          countedCalls.push([caller, fn]);
          addCallCost(caller, fn, cost);
        }
      }
      // Recursion returns to the function's first place in the path.
      if (path[fn.depth] === fn) path.length = fn.depth + 1;
      else fn.depth = path.push(fn) - 1;
    }
    this.addToTree(path, cost);
  }

  /** Memory and waiting always end in an allocator or a scheduler, so they are charged to the code that asked. */
  addToCaller(stack: Site[], cost: number): void {
    const innermost = (origin: Origin): Site | undefined => stack.findLast((site) => site.fn.origin === origin);
    this.add(stack, cost, innermost('project') ?? innermost('binary'));
  }

  finish(measure: Measure, notes: string[] = []): Profile {
    const hottestPath: PathStep[] = [];
    for (let node = heaviest(this.tree.children); node; node = heaviest(node.children)) hottestPath.push(node);
    if (this.treeNodes === MAX_TREE_NODES)
      notes.push(`The hottest path was chosen among the first ${MAX_TREE_NODES} distinct calls.`);
    return { ...measure, total: this.total, functions: this.withCost(), hottestPath, notes };
  }

  private addToTree(path: ProfileFunction[], cost: number): void {
    let parent = this.tree;
    for (const fn of path) {
      let node = parent.children?.get(fn);
      if (!node) {
        if (this.treeNodes === MAX_TREE_NODES) return;
        this.treeNodes++;
        node = { fn, cost: 0 };
        parent.children ??= new Map();
        parent.children.set(fn, node);
      }
      node.cost += cost;
      parent = node;
    }
  }
}

function heaviest(tree: Tree | undefined): TreeNode | undefined {
  return tree && maxBy(tree.values(), (node) => node.cost);
}

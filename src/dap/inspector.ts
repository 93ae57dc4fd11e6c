import type { DebugProtocol as P } from '@vscode/debugprotocol';
import type { EvaluateOptions, Frame, Inspector, Scope, Shape, ThreadGroup, Variable } from '../adapters/inspector.ts';
import {
  clip,
  DEFAULT_PAGE,
  evaluationFailed,
  MAX_EXPANDED_VALUES,
  NESTED_PAGE,
  PREVIEW_CHARS,
  refuseSideEffects,
  TEXT_PAGE,
} from '../adapters/values.ts';
import { DebugError } from '../errors.ts';
import type { DapClient } from './client.ts';

/** What differs between languages in reading values through DAP. */
export interface Dialect {
  isUserFile(file: string): boolean;
  /** Functions that only read, and so may be called without `allow_calls`. */
  pureFunctions: string[];
  toLocal?(file: string): string;
  /** Entries of the adapter's that are noise, such as `[[Prototype]]`. */
  isNoise?(variable: P.Variable): boolean;
}

/** A value as the adapter holds it: a variable, or the result of an expression. */
export type DapValue = Omit<P.Variable, 'name'>;

const MAX_THREADS = 500;

/** Reads a stopped target through any DAP adapter. A language subclasses it for its adapter's habits. */
export class DapInspector implements Inspector {
  readonly threadNoun: string = 'thread';

  constructor(
    protected readonly client: DapClient,
    protected readonly capabilities: P.Capabilities,
    protected readonly dialect: Dialect,
  ) {}

  async stack(threadId: number, start: number, count: number): Promise<Frame[]> {
    const { stackFrames } = await this.client.request('stackTrace', { threadId, startFrame: start, levels: count });
    return stackFrames.slice(0, count).map((frame, offset) => this.toFrame(frame, threadId, start + offset));
  }

  protected toFrame({ id, name, source, line }: P.StackFrame, threadId: number, index: number): Frame {
    const file = source?.path && (this.dialect.toLocal?.(source.path) ?? source.path);
    return { threadId, index, handle: id, name, file, line, user: !!file && this.dialect.isUserFile(file) };
  }

  async variables(frame: Frame, scope: Scope, depth: number): Promise<Variable[]> {
    const budget = { left: MAX_EXPANDED_VALUES };
    const found = await this.scopeVariables(frame, scope);
    return Promise.all(
      found.map(({ variable }) => this.toVariable(variable.name, variable, { depth }, budget, PREVIEW_CHARS)),
    );
  }

  protected async scopeVariables(frame: Frame, scope: Scope): Promise<{ variable: P.Variable; parent: number }[]> {
    const { scopes } = await this.client.request('scopes', { frameId: frame.handle });
    const wanted = scopes.filter(
      ({ name }) => !/register/i.test(name) && /global|static|module/i.test(name) === (scope === 'globals'),
    );
    const lists = await Promise.all(
      wanted.map(async ({ variablesReference: parent }) =>
        (await this.members({ variablesReference: parent })).map((variable) => ({ variable, parent })),
      ),
    );
    return lists.flat();
  }

  async evaluate(frame: Frame, expression: string, options: EvaluateOptions): Promise<Variable> {
    const value = await this.evaluateRaw(frame, expression, options.allowCalls);
    const { start = 0, count = TEXT_PAGE } = options;
    const { length } = value.value;
    // Only the adapter's rendering is to be had, so that is what is paged.
    if (!value.variablesReference && (start > 0 || length > count)) {
      const next = start + count < length ? start + count : undefined;
      const text = clip(value.value.slice(start), count).replaceAll('\n', '\\n');
      return { name: expression, type: value.type || undefined, value: text, length, start: start || undefined, next };
    }
    return this.toVariable(expression, value, options, { left: MAX_EXPANDED_VALUES }, TEXT_PAGE);
  }

  protected async evaluateRaw(frame: Frame, expression: string, allowCalls = false): Promise<DapValue> {
    if (!allowCalls) refuseSideEffects(expression, this.dialect.pureFunctions);
    const { result, ...rest } = await this.client
      .request('evaluate', { expression, frameId: frame.handle, context: 'watch' })
      .catch(evaluationFailed(expression));
    return { ...rest, value: result };
  }

  async test(frame: Frame, condition: string): Promise<boolean> {
    const { value } = await this.evaluateRaw(frame, condition, true);
    return !/^(false|0|0x0+|none|null|nil|undefined|nan|''|"")$/i.test(value);
  }

  async assign(frame: Frame, name: string, value: string): Promise<void> {
    const failed = evaluationFailed(`setting ${name}`);
    if (this.capabilities.supportsSetExpression) {
      await this.client.request('setExpression', { expression: name, value, frameId: frame.handle }).catch(failed);
      return;
    }
    if (!this.capabilities.supportsSetVariable)
      throw new DebugError(
        'unsupported',
        'this debugger cannot set variables',
        'Try an assignment in evaluate_expression, with allow_calls: true.',
      );
    const local = (await this.scopeVariables(frame, 'locals')).find(({ variable }) => variable.name === name);
    if (local) {
      await this.client.request('setVariable', { variablesReference: local.parent, name, value }).catch(failed);
    } else {
      await this.evaluateRaw(frame, `${name} = ${value}`, true);
    }
  }

  async threads(): Promise<ThreadGroup[]> {
    const { threads } = await this.client.request('threads', {});
    return groupThreads(
      threads.map(({ id }) => id),
      this,
    );
  }

  protected async toVariable(
    name: string,
    value: DapValue,
    shape: Shape,
    budget: { left: number },
    chars: number,
  ): Promise<Variable> {
    const variable: Variable = {
      name,
      type: value.type || undefined,
      value: clip(value.value.replace(/\s*\n\s*/g, ' '), chars),
    };
    if (value.indexedVariables) variable.length = value.indexedVariables;
    if (shape.depth === 0 || !value.variablesReference || budget.left <= 0) return variable;
    const { start = 0, count = chars === TEXT_PAGE ? DEFAULT_PAGE : NESTED_PAGE } = shape;
    const { members, total } = await this.page(value, start, count);
    budget.left -= members.length;
    variable.children = await Promise.all(
      members.map((member) => this.toVariable(member.name, member, { depth: shape.depth - 1 }, budget, PREVIEW_CHARS)),
    );
    if (start > 0) variable.start = start;
    if (start + members.length < total) Object.assign(variable, { next: start + members.length, length: total });
    return variable;
  }

  protected async page(
    value: DapValue,
    start: number,
    count: number,
  ): Promise<{ members: P.Variable[]; total: number }> {
    const { variablesReference, indexedVariables: total } = value;
    if (!total) {
      const all = await this.members({ variablesReference });
      return { members: all.slice(start, start + count), total: all.length };
    }
    const wanted = Math.min(count, total - start);
    const members =
      wanted > 0 ? await this.members({ variablesReference, filter: 'indexed', start, count: wanted }) : [];
    // An adapter may ignore the range and send them all.
    const from = members.length >= total ? start : 0;
    return { members: members.slice(from, from + wanted), total };
  }

  protected async members(request: P.VariablesArguments): Promise<P.Variable[]> {
    const { variables } = await this.client.request('variables', request);
    return variables.filter((variable) => !this.dialect.isNoise?.(variable));
  }
}

/** Groups threads by their nearest line of user code and the library function that it called. */
export async function groupThreads(
  ids: number[],
  inspector: Pick<Inspector, 'stack'>,
  stateInOwnCode = (_top: Frame): string => 'running',
): Promise<ThreadGroup[]> {
  const groups = new Map<string, ThreadGroup>();
  for (const [position, id] of ids.entries()) {
    // A thread can end between the list and its stack.
    const frames = position < MAX_THREADS ? await inspector.stack(id, 0, 64).catch(() => []) : [];
    const own = frames.findIndex(({ user }) => user);
    const { name = '(stack not read)', file, line = 0 } = frames[Math.max(own, 0)] ?? {};
    // DAP has no wait reasons, so the callee is the best hint.
    const state = own > 0 ? `in ${frames[own - 1]?.name}` : frames[0] ? stateInOwnCode(frames[0]) : 'unknown';
    const key = `${state} ${name} ${file} ${line}`;
    const system = frames.length > 0 && own < 0;
    const group = groups.get(key) ?? { count: 0, ids: [], state, at: { function: name, file, line }, system };
    group.count++;
    if (group.ids.length < 5) group.ids.push(id);
    groups.set(key, group);
  }
  return [...groups.values()];
}

import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import type { DapClient } from '../../dap/client.ts';
import { DapInspector, type DapValue } from '../../dap/inspector.ts';
import type { EvaluateOptions, Frame, Shape, Variable } from '../inspector.ts';
import { TEXT_PAGE } from '../values.ts';
import { type EvaluateArguments, restoreError, type Sized, type VariablesBody } from './dap-extensions.ts';
import { isDependency } from './scripts.ts';

const MAX_EXPANDED_VALUES = 400;

export class NodeInspector extends DapInspector {
  constructor(client: DapClient, capabilities: Dap.Capabilities) {
    // V8 itself refuses side effects, so no list of pure functions is needed.
    super(client, capabilities, { isUserFile: (file) => !isDependency(file), pureFunctions: [] });
  }

  override async evaluate(frame: Frame, expression: string, options: EvaluateOptions): Promise<Variable> {
    const { start = 0, count = TEXT_PAGE, allowCalls } = options;
    const value = await this.ask({
      expression,
      frameId: frame.handle,
      context: allowCalls ? 'repl' : 'watch',
      start,
      count,
    });
    if (value.type !== 'string')
      return this.toVariable(expression, value, options, { left: MAX_EXPANDED_VALUES }, TEXT_PAGE);
    const { length = 0 } = value;
    const next = start + count < length ? start + count : undefined;
    return { name: expression, type: 'string', value: value.value, length, start: start || undefined, next };
  }

  override async test(frame: Frame, condition: string): Promise<boolean> {
    return (await this.ask({ expression: condition, frameId: frame.handle, context: 'condition' })).value === 'true';
  }

  override async assign(frame: Frame, expression: string, value: string): Promise<void> {
    await this.client.request('setExpression', { expression, value, frameId: frame.handle }).catch(rethrow);
  }

  protected override toFrame(frame: Dap.StackFrame, threadId: number, index: number): Frame {
    return { ...super.toFrame(frame, threadId, index), user: frame.presentationHint !== 'subtle' };
  }

  protected override async toVariable(
    name: string,
    value: DapValue & Sized,
    shape: Shape,
    budget: { left: number },
    chars: number,
  ): Promise<Variable> {
    const variable = await super.toVariable(name, value, shape, budget, chars);
    return { ...variable, length: variable.length ?? value.length };
  }

  protected override async page(
    { variablesReference }: DapValue,
    start: number,
    count: number,
  ): Promise<{ members: Dap.Variable[]; total: number }> {
    const { variables, total } = (await this.client.request('variables', {
      variablesReference,
      start,
      count,
    })) as VariablesBody;
    return { members: variables, total };
  }

  private async ask(request: EvaluateArguments): Promise<DapValue & Sized> {
    const { result, ...rest } = await this.client.request('evaluate', request).catch(rethrow);
    return { ...rest, value: result };
  }
}

function rethrow(error: unknown): never {
  throw restoreError(error);
}

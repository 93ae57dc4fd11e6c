import { SIZES, type ValueCalls } from './helper-script.ts';
import type { EvaluateOptions, Frame, Scope, Variable } from './inspector.ts';
import { evaluationFailed } from './values.ts';

export interface ValueHelper {
  /** `on` is the frame whose thread should run the call, where the debugger gives a choice. */
  call<C extends keyof ValueCalls>(name: C, args: ValueCalls[C][0], on?: number): Promise<ValueCalls[C][1]>;
}

export const atOf = ({ threadId, handle }: Frame): [number, number] => [threadId, handle];

/** The part of an inspector that is the same over our scripts in debugpy and in LLDB. */
export class ScriptedInspector {
  readonly threadNoun = 'thread';

  constructor(private readonly values: ValueHelper) {}

  variables(frame: Frame, scope: Scope, depth: number): Promise<Variable[]> {
    return this.values.call('variables', { at: atOf(frame), scope, depth, sizes: SIZES });
  }

  evaluate(frame: Frame, expression: string, options: EvaluateOptions): Promise<Variable> {
    return this.values
      .call('evaluate', { at: atOf(frame), expression, sizes: SIZES, ...options }, this.runOn(frame))
      .catch(evaluationFailed(expression));
  }

  test(frame: Frame, condition: string): Promise<boolean> {
    return this.values
      .call('test', { at: atOf(frame), condition }, this.runOn(frame))
      .catch(evaluationFailed(condition));
  }

  async assign(frame: Frame, name: string, value: string): Promise<void> {
    await this.values
      .call('assign', { at: atOf(frame), name, value }, this.runOn(frame))
      .catch(evaluationFailed(`setting ${name}`));
  }

  returned(threadId: number): Promise<Variable[]> {
    return this.values.call('returned', { thread_id: threadId, sizes: SIZES });
  }

  protected runOn(_frame: Frame): number | undefined {
    return undefined;
  }
}

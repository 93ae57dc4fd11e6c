import { basename } from 'node:path';
import { Handles } from '@vscode/debugadapter';
import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import { DebugError } from '../../errors.ts';
import type { Scope } from '../inspector.ts';
import { DEFAULT_PAGE, TEXT_PAGE } from '../values.ts';
import type { EvaluateArguments, Sized, VariablesBody } from './dap-extensions.ts';
import type { NodeFrame } from './frames.ts';
import type { Named } from './scopes.ts';
import type { Stop } from './stop.ts';
import { collectionOf, type Value } from './values.ts';

const MAX_PAGE = 10_000;

type Container = { frame: NodeFrame; scope: Scope } | { parent: Value };

/** DAP's view of one stop. Its frame ids and references end with it. */
export class DapValues {
  private readonly containers = new Handles<Container>();

  constructor(private readonly stop: Stop) {}

  stackTrace({ startFrame = 0, levels }: Dap.StackTraceArguments): Dap.StackTraceResponse['body'] {
    const stackFrames = this.stop.frames.map(
      ({ name, file, url, line, user }, index): Dap.StackFrame => ({
        id: index + 1,
        name,
        line,
        column: 1,
        source: file ? { name: basename(file), path: file } : url ? { name: url } : undefined,
        presentationHint: user ? 'normal' : 'subtle',
      }),
    );
    return {
      stackFrames: stackFrames.slice(startFrame, levels ? startFrame + levels : undefined),
      totalFrames: stackFrames.length,
    };
  }

  scopes({ frameId }: Dap.ScopesArguments): Dap.ScopesResponse['body'] {
    const frame = this.frame(frameId);
    const reference = (scope: Scope): number => this.containers.create({ frame, scope });
    return {
      scopes: [
        { name: 'Locals', presentationHint: 'locals', variablesReference: reference('locals'), expensive: false },
        { name: 'Globals', variablesReference: reference('globals'), expensive: false },
      ],
    };
  }

  async variables({ variablesReference, start = 0, count }: Dap.VariablesArguments): Promise<VariablesBody> {
    const container = this.container(variablesReference);
    if ('scope' in container) {
      const named = await this.stop.variables(container.frame, container.scope);
      return { variables: await Promise.all(named.map((it) => this.present(it))), total: named.length };
    }
    const range = { start, count: Math.min(count || DEFAULT_PAGE, MAX_PAGE) };
    const { children, total } = await this.stop.children(container.parent, range);
    return { variables: await Promise.all(children.map((it) => this.present(it))), total };
  }

  async evaluate(args: EvaluateArguments): Promise<Dap.EvaluateResponse['body'] & Sized> {
    const { expression, frameId, context, start = 0, count = TEXT_PAGE } = args;
    if (context === 'condition')
      return { result: String(await this.stop.test(this.frame(frameId), expression)), variablesReference: 0 };
    const value = await this.stop.evaluate(this.frame(frameId), expression, context === 'repl', { start, count });
    const { name, value: result, ...rest } = await this.present({ name: expression, value });
    return { result, ...rest };
  }

  async setExpression({ expression, value, frameId }: Dap.SetExpressionArguments): Promise<Dap.Variable> {
    return this.present({ name: expression, value: await this.stop.assign(this.frame(frameId), expression, value) });
  }

  private async present(named: Named): Promise<Dap.Variable & Sized> {
    const variable = await this.stop.describe(named);
    const kind = collectionOf(named.value);
    return {
      ...variable,
      variablesReference: kind ? this.containers.create({ parent: named.value }) : 0,
      indexedVariables: kind && variable.length,
    };
  }

  private frame(id = 1): NodeFrame {
    const frame = this.stop.frames[id - 1];
    if (!frame) throw new DebugError('stale_frame', `this stop has no frame ${id}`, 'Read the stack again.');
    return frame;
  }

  private container(reference: number): Container {
    const container: Container | undefined = this.containers.get(reference);
    if (!container) throw new DebugError('stale_frame', 'that value is from an earlier stop', 'Read it again.');
    return container;
  }
}

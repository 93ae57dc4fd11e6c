import { DebugError } from '../../errors.ts';
import type { StartContext } from '../adapter.ts';
import type { EvaluateOptions, Frame, Inspector, MachineQuery, Scope, ThreadGroup, Variable } from '../inspector.ts';
import { callsNotAllowed, evaluationFailed } from '../values.ts';
import { Flag, type GoValue, loading, scopeOf, stackRequest, topFrameRequest } from './api.ts';
import type { GoBinary } from './binary.ts';
import { injectCall, needsCall } from './calls.ts';
import { hasLiveRegisterCopy } from './register-copy.ts';
import type { DelveRpc } from './rpc.ts';
import { type GoSources, shortName } from './sources.ts';
import { ValueReader } from './values.ts';
import type { Watchpoints } from './watchpoints.ts';

/**
 * Reads a Go target through JSON-RPC. Unlike Delve's DAP, it has no handles to go stale, names the frame in every
 * request, and gives values with their structure.
 */
export class DelveInspector implements Inspector {
  readonly threadNoun = 'goroutine';

  constructor(
    private readonly rpc: DelveRpc,
    readonly symbols: GoSources,
    private readonly watchpoints: Watchpoints,
    private readonly context: StartContext,
    private readonly binary?: GoBinary,
  ) {}

  async stack(threadId: number, start: number, count: number): Promise<Frame[]> {
    const { Locations } = await this.rpc.call('Stacktrace', stackRequest(threadId, start + count));
    return Locations.slice(start, start + count).map(({ function: fn, file, line, pc, FrameOffset }, offset) => ({
      threadId,
      index: start + offset,
      handle: pc,
      name: shortName(fn?.name ?? `0x${pc.toString(16)}`),
      file: this.symbols.localFile(file),
      line,
      user: this.symbols.isUser(file),
      activation: String(FrameOffset),
    }));
  }

  async variables(frame: Frame, scope: Scope, depth: number): Promise<Variable[]> {
    const reader = new ValueReader(this.rpc, scopeOf(frame));
    const values = await (scope === 'globals' ? this.globals(frame) : this.locals(frame)).catch(
      evaluationFailed(scope),
    );
    return Promise.all(values.map((value) => reader.read(value.name, value, { depth })));
  }

  private async locals(frame: Frame): Promise<GoValue[]> {
    const all = await (frame.index === 0 ? this.innermostLocals(frame) : this.outerLocals(frame));
    // Unnamed results (~r0) hold nothing until the return, and a shadowed name would read as the inner one.
    return all.filter(({ name, flags }) => !/^[~.]/.test(name) && !(flags & Flag.shadowed));
  }

  private async innermostLocals({ threadId }: Frame): Promise<GoValue[]> {
    const [top] = (await this.rpc.call('Stacktrace', topFrameRequest(threadId))).Locations;
    return [...(top?.Arguments ?? []), ...(top?.Locals ?? [])];
  }

  private async outerLocals(frame: Frame): Promise<GoValue[]> {
    const request = { Scope: scopeOf(frame), Cfg: loading() };
    const [{ Args }, { Variables }] = await Promise.all([
      this.rpc.call('ListFunctionArgs', request),
      this.rpc.call('ListLocalVars', request),
    ]);
    return [...Args, ...Variables];
  }

  private async globals(frame: Frame): Promise<GoValue[]> {
    const [{ function: fn } = {}] = await this.symbols.find(`*${frame.handle}`);
    const prefix = /^(?:[^[(]*\/)?[^.]*\./.exec(fn?.name ?? '')?.[0] ?? 'main.';
    const { Variables } = await this.rpc.call('ListPackageVars', {
      Filter: `^${prefix.replace(/[.+]/g, '\\$&')}[^.]+$`,
      Cfg: loading(),
    });
    return Variables.map((value) => ({ ...value, name: value.name.slice(prefix.length) }));
  }

  async evaluate(frame: Frame, expression: string, options: EvaluateOptions): Promise<Variable> {
    const reader = new ValueReader(this.rpc, scopeOf(frame));
    const text = expression.replace(/^call /, '');
    try {
      return await reader.readAlone(expression, await this.rpc.evaluate(scopeOf(frame), text), options, text);
    } catch (error) {
      if (!needsCall(error)) return evaluationFailed(expression)(error);
      if (!options.allowCalls) throw callsNotAllowed(expression);
    }
    if (frame.index > 0) {
      throw new DebugError(
        'unsupported',
        'Go can call functions only from the innermost frame',
        'Stop in your own code and leave out frame_id.',
      );
    }
    const results = await this.call(frame, text).catch(evaluationFailed(expression));
    const [only] = results;
    if (only?.name === '~panic') {
      const { value } = await reader.read(expression, only, { depth: 0 });
      throw new DebugError(
        'evaluation_failed',
        `${expression} panicked: ${value}`,
        'The program itself is unharmed; check the arguments.',
      );
    }
    if (only && results.length === 1) return reader.readAlone(expression, only, options);
    const values = await Promise.all(results.map((result) => reader.read(result.name, result, { depth: 0 })));
    return { name: expression, value: `(${values.map(({ value }) => value).join(', ')})` };
  }

  async test(frame: Frame, condition: string): Promise<boolean> {
    const { value, type } = await this.rpc.evaluate(scopeOf(frame), condition).catch(evaluationFailed(condition));
    if (value === 'true' || value === 'false') return value === 'true';
    throw new DebugError(
      'evaluation_failed',
      `${condition} is ${type || 'a constant'}, not bool`,
      'Write a comparison.',
    );
  }

  async assign(frame: Frame, name: string, value: string): Promise<void> {
    await this.write(frame, name, value);
    if (await hasLiveRegisterCopy(this.rpc, frame, name).catch(() => false)) {
      this.context.notice(
        `the compiled code also holds the old ${name} in a register, and the next lines may use that; check their results`,
      );
    }
  }

  private async write(frame: Frame, name: string, value: string): Promise<void> {
    const failed = evaluationFailed(`setting ${name}`);
    try {
      await this.rpc.call('Set', { Scope: scopeOf(frame), Symbol: name, Value: value });
    } catch (error) {
      if (!needsCall(error) || !/^\s*["`]/.test(value)) failed(error);
      // A new string needs memory, which only the target's own allocator can give.
      const root = /^\w+/.exec(name)?.[0];
      const local = frame.index > 0 && (await this.locals(frame)).some((variable) => variable.name === root);
      await this.call(frame, `${local ? `runtime.frame(${frame.index}).` : ''}${name} = ${value}`).catch(failed);
    }
  }

  private call({ threadId }: Frame, expression: string): Promise<GoValue[]> {
    return this.watchpoints.unwatched(() => injectCall(this.rpc, threadId, expression, this.context));
  }

  async returned(threadId: number): Promise<Variable[]> {
    // DAP drops return values, but Delve keeps them until the next move and gives them with any command's state.
    const { State } = await this.rpc.call('Command', {
      name: 'switchGoroutine',
      goroutineID: threadId,
      ReturnInfoLoadConfig: loading(),
    });
    const reader = new ValueReader(this.rpc, scopeOf({ threadId, index: 0 }));
    return Promise.all(
      (State.currentThread?.ReturnValues ?? []).map((value) => reader.read(value.name, value, { depth: 0 })),
    );
  }

  async threads(): Promise<ThreadGroup[]> {
    const { groupGoroutines } = await import('./goroutines.ts');
    return groupGoroutines(this.rpc, this.symbols);
  }

  async machine(frame: Frame | undefined, query: MachineQuery): Promise<string[]> {
    const { inspectMachine } = await import('./machine.ts');
    return inspectMachine({ rpc: this.rpc, sources: this.symbols, binary: this.binary }, frame, query).catch(
      evaluationFailed(query.target ?? query.what),
    );
  }
}

import { DebugError } from '../../errors.ts';
import { STOP_GROUP } from './cdp.ts';
import { asArgument, type Outcome, type Remote } from './cdp-types.ts';
import type { NodeFrame } from './frames.ts';
import { errorHeadline, preview } from './preview.ts';
import { parseExpression } from './syntax.ts';
import { type Range, STRING_HEAD_CHARS, type Value, type Values, whole } from './values.ts';

/** Holds the scopes of a call that has unwound, for as long as one evaluation takes. */
const STASH = '__dlvMcpFrame';

/** As esbuild and tsc name them. */
const MODULE_OBJECT = /^(\w*exports|import_\w+|\w+_\d+)$/;
const MAX_NAMES = 1000;

export interface EvaluationOptions {
  allowEffects?: boolean;
  /** Which characters to read, if the result is a string. */
  chars?: Range;
}

/** Runs the user's expressions in the frames of a stopped target. */
export class Evaluator {
  constructor(
    private readonly values: Values,
    private readonly timeoutMs: number,
  ) {}

  async evaluate(frame: NodeFrame, text: string, options: EvaluationOptions = {}): Promise<Value> {
    const { allowEffects = false, chars = { start: 0, count: STRING_HEAD_CHARS } } = options;
    // In an array, a huge string stays in the target, and `{a: 1}` is not taken for a block.
    const boxed = parseExpression(text) !== undefined;
    const { result, exceptionDetails } = await this.run(frame, boxed ? `[(${text}\n)]` : text, allowEffects);
    if (!exceptionDetails) return boxed ? this.values.unbox(result, chars) : whole(result, chars);
    const thrown = exceptionDetails.exception ?? result;
    const missing = /^ReferenceError: ([\w$]+) is not defined/.exec(thrown.description ?? '')?.[1];
    // Not with effects, which a second try would repeat.
    const retry = frame.compiled && boxed && missing && !allowEffects && !text.includes(`((${missing}) =>`);
    const holder = retry ? await this.holderOf(missing, frame) : undefined;
    if (!holder) throw await this.failure(thrown);
    return this.evaluate(frame, `((${missing}) => (${text}\n))(${holder}.${missing})`, options);
  }

  async test(frame: NodeFrame, condition: string): Promise<boolean> {
    const text = parseExpression(condition) ? `!!(${condition}\n)` : condition;
    return Boolean((await this.evaluate(frame, text)).value);
  }

  async assign(frame: NodeFrame, name: string, text: string): Promise<Value> {
    const target = parseExpression(name)?.type;
    if ((target !== 'Identifier' && target !== 'MemberExpression') || !parseExpression(text)) {
      const cause = `cannot assign ${text} to ${name}`;
      throw new DebugError('evaluation_failed', cause, 'Name a variable or a property, and give one expression.');
    }
    if (!frame.callFrameId) {
      throw new DebugError('evaluation_failed', 'this call has already ended', 'Its variables can only be read.');
    }
    // Reading both sides first shows that the assignment is their only effect, and that it makes no new global.
    await this.evaluate(frame, `[${name}\n, (${text}\n)].length`);
    const wanted = await this.evaluate(frame, `${name}\n= (${text}\n)`, { allowEffects: true });
    const actual = await this.evaluate(frame, name);
    const [wantedText, actualText] = await Promise.all([wanted, actual].map((it) => preview(this.values, it)));
    if (wantedText?.text === actualText?.text) return actual;
    const cause = `${name} did not take the new value`;
    throw new DebugError('evaluation_failed', cause, 'It is read-only, has a setter, or lives in optimised code.');
  }

  /** Compiled to CommonJS, an imported or exported name is a property of a module object. */
  private async holderOf(name: string, { state }: NodeFrame): Promise<string | undefined> {
    const everything = { start: 0, count: MAX_NAMES };
    for (const scope of state?.scopes ?? []) {
      for (const { key, value } of (await this.values.page(scope.object, everything)).entries) {
        if (!MODULE_OBJECT.test(key.value)) continue;
        const { entries } = await this.values.page(value, everything);
        if (entries.some((member) => member.key.value === name)) return key.value;
      }
    }
    return undefined;
  }

  private async run(frame: NodeFrame, expression: string, allowEffects: boolean): Promise<Outcome> {
    const { callFrameId, state } = frame;
    const params = { objectGroup: STOP_GROUP, silent: true, throwOnSideEffect: !allowEffects, timeout: this.timeoutMs };
    try {
      if (callFrameId) {
        return await this.values.cdp.send('Debugger.evaluateOnCallFrame', { ...params, callFrameId, expression });
      }
      if (state) return await this.runUnwound([state.self, ...state.scopes.map((it) => it.object)], expression, params);
    } catch (error) {
      if (!(error instanceof Error) || !/terminated/.test(error.message)) throw error;
      const cause = `the expression was stopped after ${this.timeoutMs / 1000} s`;
      throw new DebugError('timeout', cause, 'Ask for less, or raise call_timeout_s in config.json.');
    }
    const cause = `only the place of ${frame.name} is known, not its variables`;
    throw new DebugError('evaluation_failed', cause, 'Set a breakpoint there to see them.');
  }

  private async runUnwound(parts: Remote[], expression: string, params: object): Promise<Outcome> {
    const { cdp } = this.values;
    const global = await cdp.global('globalThis');
    const stash = `function (...value) { Object.defineProperty(this, '${STASH}', { value, configurable: true }) }`;
    await cdp.call(global, stash, { arguments: parts.map(asArgument) });
    const scopes = parts.slice(1).map((_, index) => `with (${STASH}[${parts.length - 1 - index}])`);
    const inScope = `(function () { ${scopes.join(' ')} return ${expression}\n}).call(${STASH}[0])`;
    try {
      return await cdp.send('Runtime.evaluate', { ...params, expression: inScope });
    } finally {
      await cdp.global(`delete globalThis.${STASH}`);
    }
  }

  private async failure(thrown: Remote): Promise<DebugError> {
    const isError = thrown.subtype === 'error';
    const cause = isError ? errorHeadline(thrown) : `it threw ${(await preview(this.values, whole(thrown))).text}`;
    if (cause.includes('Possible side-effect')) {
      const next = 'Pass allow_calls to evaluate_expression to run it anyway.';
      return new DebugError('evaluation_failed', "the expression may change the program's state", next);
    }
    const next = cause.includes('is not defined')
      ? 'get_variables lists what is in scope; V8 keeps an outer variable only if some inner function uses it.'
      : 'Correct the expression.';
    return new DebugError('evaluation_failed', cause.slice(0, 500), next);
  }
}

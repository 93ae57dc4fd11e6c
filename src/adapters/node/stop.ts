import { DebugError } from '../../errors.ts';
import type { Scope, Variable } from '../inspector.ts';
import type { Evaluator } from './evaluation.ts';
import type { NodeFrame } from './frames.ts';
import { keyText, preview } from './preview.ts';
import { isUndeclared, type Named, variablesOf } from './scopes.ts';
import type { Scripts } from './scripts.ts';
import { collectionOf, type Range, type Value, type Values } from './values.ts';

export interface Reading {
  values: Values;
  evaluator: Evaluator;
  scripts: Scripts;
}

/** What can be read at one stop of the target. */
export class Stop {
  /** V8 copies the scopes as it pauses, so the copies are out of date once anything has been changed. */
  private changed = false;

  constructor(
    readonly frames: NodeFrame[],
    private readonly reading: Reading,
  ) {}

  async variables(frame: NodeFrame, scope: Scope): Promise<Named[]> {
    const { values, evaluator, scripts } = this.reading;
    const variables = await variablesOf(frame, scope, values, scripts);
    if (!this.changed || !frame.callFrameId) return variables;
    return Promise.all(
      variables.map(async ({ name, value }) => ({
        name,
        value: value.note || name.startsWith('(') ? value : await evaluator.evaluate(frame, name),
      })),
    );
  }

  async children(parent: Value, range: Range): Promise<{ children: Named[]; total: number }> {
    const { values } = this.reading;
    const { entries, total } = await values.page(parent, range);
    const kind = collectionOf(parent);
    const children = entries.map(async ({ key, value }) => {
      if (kind === 'record') return { name: keyText(key), value };
      return { name: `[${(await preview(values, key)).text}]`, value };
    });
    return { children: await Promise.all(children), total };
  }

  async evaluate(frame: NodeFrame, expression: string, allowEffects: boolean, chars?: Range): Promise<Value> {
    this.changed ||= allowEffects;
    const value = await this.reading.evaluator.evaluate(frame, expression, { allowEffects, chars });
    if (!(await isUndeclared({ name: expression.trim(), value }, frame, this.reading.scripts))) return value;
    throw new DebugError('evaluation_failed', `${expression} has no value yet`, 'Step past its declaration.');
  }

  test(frame: NodeFrame, condition: string): Promise<boolean> {
    return this.reading.evaluator.test(frame, condition);
  }

  assign(frame: NodeFrame, name: string, value: string): Promise<Value> {
    this.changed = true;
    return this.reading.evaluator.assign(frame, name, value);
  }

  async describe({ name, value }: Named): Promise<Variable> {
    const { text, length } = await preview(this.reading.values, value);
    return { name, value: text, type: value.note ? undefined : typeOf(value), length };
  }
}

function typeOf({ type, subtype, className }: Value): string {
  return subtype === 'null' ? 'null' : type === 'object' ? (className ?? type) : type;
}

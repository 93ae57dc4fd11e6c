import { GraphProfile } from '../call-graph.ts';
import type { ProfileFunction } from '../model.ts';
import { linesOf, nativeName, type Reader, required } from './reader.ts';

const RECURSION = /'\d+$/;

export const callgrindReader: Reader = {
  format: 'callgrind',
  recognises: (head) => /^(# callgrind format|version: 1\n)/.test(head),
  read(bytes, { watch }) {
    const parser = new CallgrindParser(new GraphProfile(watch));
    for (const line of linesOf(bytes)) parser.take(line);
    const { headers } = parser;
    if (headers.get('creator')?.startsWith('callgrind')) required(headers.get('totals'), 'the closing line of totals');
    const [event] = required(headers.get('events'), 'the list of events').split(' ');
    return parser.profile.finish(
      event === 'Ir'
        ? { kind: 'instructions', unit: 'count', meaning: 'instructions' }
        : { kind: 'other', unit: 'count', meaning: `of event ${event}` },
    );
  },
};

interface Activation {
  fn: ProfileFunction;
  /** Callgrind names calls within a recursion `f'2`; their cost is already within the outermost call. */
  nested: boolean;
}

/** Follows https://valgrind.org/docs/manual/cl-format.html, for the first event of the file. */
class CallgrindParser {
  readonly headers = new Map<string, string>();
  private readonly names = new Map<string, string>();
  private positions = ['line'];
  private binary = '';
  /** Differs from the function's file within inlined code. */
  private file = '';
  private line = 0;
  private current?: Activation;
  private call: { binary?: string; file?: string; count?: number } = {};
  private callee = '';

  constructor(readonly profile: GraphProfile) {}

  take(text: string): void {
    const [, key, separator, value = ''] = /^([a-z]+)([=:])\s*(.*)/.exec(text) ?? [];
    if (key && separator === '=') this.set(key, value);
    else if (key) this.headers.set(key, value);
    else if (/^[\d+*-]/.test(text)) this.addCost(text.split(/\s+/));
    if (key === 'positions') this.positions = value.split(' ');
  }

  private set(key: string, value: string): void {
    if (key === 'ob') this.binary = this.expand('ob', value);
    else if (key === 'fl' || key === 'fi' || key === 'fe') this.file = this.expand('fl', value);
    else if (key === 'fn') this.current = this.activation(this.expand('fn', value), this.file, this.binary);
    else if (key === 'cob') this.call.binary = this.expand('ob', value);
    else if (key === 'cfi' || key === 'cfl') this.call.file = this.expand('fl', value);
    else if (key === 'cfn') this.callee = this.expand('fn', value);
    else if (key === 'calls') this.call.count = Number.parseInt(value, 10);
    else if (key === 'jfi') this.expand('fl', value);
  }

  /** A name is given once as `(7) name`, and after that as `(7)`. */
  private expand(table: string, value: string): string {
    const [, id, name] = /^\((\d+)\)(?: (.*))?$/.exec(value) ?? [];
    if (id === undefined) return value;
    if (name !== undefined) this.names.set(table + id, name);
    return required(this.names.get(table + id), 'a name');
  }

  private activation(name: string, file: string, binary: string): Activation {
    const fn = this.profile.function(nativeName(name.replace(RECURSION, '')), file === '???' ? binary : file);
    return { fn, nested: RECURSION.test(name) };
  }

  private addCost(fields: string[]): void {
    const position = fields[this.positions.indexOf('line')] ?? '*';
    if (position !== '*') this.line = Number(position) + (/^[+-]/.test(position) ? this.line : 0);
    const cost = Number(fields[this.positions.length] ?? 0);
    const { fn, nested } = required(this.current, 'the function of a cost');
    const site = this.profile.site(fn, this.file === fn.file ? this.line : 0);
    if (!nested) fn.cumulative += cost;
    const { count, file = this.file, binary = this.binary } = this.call;
    if (count === undefined) {
      fn.own += cost;
      site.own += cost;
      site.cumulative += cost;
      return;
    }
    this.call = {};
    const callee = this.activation(this.callee, file, binary);
    callee.fn.calls = (callee.fn.calls ?? 0) + count;
    if (callee.nested || callee.fn === fn) return;
    site.cumulative += cost;
    this.profile.addCall(fn, callee.fn, cost);
  }
}

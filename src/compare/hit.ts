import type { Frame, Variable } from '../adapters/inspector.ts';
import type { Pause } from '../debug/pause.ts';
import { sourceLines } from '../debug/source.ts';
import { Outline } from '../observe/outline.ts';
import { readValue } from '../observe/reading.ts';

const WHOLE = { depth: 3, count: 1000 };
const TEXT_CHARS = 64 * 1024;
const C_SOURCE = /\.(c|cc|cpp|cxx|h|hh|hpp)$/;

/** One run at one hit. */
export class Hit {
  private constructor(
    private readonly pause: Pause,
    readonly frame: Frame,
    readonly variables: Variable[],
  ) {}

  static async read(pause: Pause, expressions?: string[]): Promise<Hit> {
    const { inspector } = pause;
    const frame = await pause.defaultFrame(pause.stop.threadId);
    const variables = expressions
      ? await Promise.all(expressions.map((name) => readValue(inspector, frame, name)))
      : (await inspector.variables(frame, 'locals', 0)).filter(declaredBefore(frame));
    return new Hit(pause, frame, variables);
  }

  named(name: string): Variable | undefined {
    return this.variables.find((variable) => variable.name === name);
  }

  /** A value with its members, or all of a string. */
  async expand(path: string): Promise<Variable | undefined> {
    const read = (count: number) => this.pause.inspector.evaluate(this.frame, path, { ...WHOLE, count });
    return read(WHOLE.count)
      .then((variable) => (variable.next !== undefined && !variable.children ? read(TEXT_CHARS) : variable))
      .catch(() => undefined);
  }
}

/** In C and C++ a local is listed from the start of its block, with whatever was in its memory before. */
function declaredBefore({ file = '', line }: Frame): (variable: Variable) => boolean {
  const lines = C_SOURCE.test(file) && sourceLines(file);
  if (!lines) return () => true;
  const outline = new Outline(lines);
  const header = outline.functionOf(line);
  return ({ name }) => !header || name === 'this' || outline.mentions(name, header, line - 1);
}

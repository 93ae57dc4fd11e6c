import { isBlankOrComment } from '../debug/source.ts';

const LOOP = /^\s*(\w+:\s*|'\w+:\s*)?(async\s+)?(for|while|loop|do)\b/;
const BRANCH = /^\s*(if|switch|select|match|try|with|async with|unsafe)\b|^\s*\{\s*$|=>\s*\{\s*$/;
/** Carries on the statement before it. */
const SEQUEL = /^\s*([)\]}{]|(else|elif|except|finally|catch|case|default)\b)/;
const ARROW_FUNCTION = /\)\s*(:[^=]+)?=>\s*\{\s*$|[=(,]\s*(async\s+)?\w+\s*=>\s*\{\s*$/;

/** A source file's blocks, read from its indentation, which serves for every language. Lines count from 1. */
export class Outline {
  constructor(private readonly lines: string[]) {}

  text(line: number): string {
    return this.lines[line - 1] ?? '';
  }

  /** The line that opens the block that holds this one, or 0. */
  parent(line: number): number {
    const indent = this.indent(line);
    let above = line - 1;
    while (above > 0 && (this.isBlank(above) || this.indent(above) >= indent)) above--;
    // A brace on a line of its own, or the end of a long signature, belongs to the line that began it.
    const level = this.indent(above);
    while (above > 1 && (/^\s*(\{\s*$|\))/.test(this.text(above)) || this.isBlank(above) || this.indent(above) > level))
      above--;
    return above;
  }

  /** The first line of the function that holds this one, or 0 at the top level. */
  functionOf(line: number): number {
    let header = this.parent(line);
    while (header > 0 && this.isControl(header)) header = this.parent(header);
    return header;
  }

  isLoop(line: number): boolean {
    return LOOP.test(this.text(line));
  }

  isControl(line: number): boolean {
    const text = this.text(line);
    return LOOP.test(text) || SEQUEL.test(text) || (BRANCH.test(text) && !ARROW_FUNCTION.test(text));
  }

  /** The statement after this one in the same block. */
  next(line: number): number | undefined {
    const indent = this.indent(line);
    for (let below = line + 1; below <= this.lines.length; below++) {
      if (this.isBlank(below) || this.indent(below) > indent) continue;
      if (this.indent(below) < indent) return undefined;
      if (!SEQUEL.test(this.text(below))) return below;
    }
    return undefined;
  }

  /** The first statement in the block that this line opens. */
  firstInside(header: number): number | undefined {
    let line = header;
    while (line < this.lines.length && !/[{:]\s*((\/\/|#).*)?$/.test(this.text(line))) line++;
    for (let inDocstring = false; ++line <= this.lines.length; ) {
      const quotes = this.text(line).split(/"""|'''/).length - 1;
      if (quotes % 2) inDocstring = !inDocstring;
      if (!inDocstring && !quotes && !this.isBlank(line)) return this.parent(line) === header ? line : undefined;
    }
    return undefined;
  }

  /** Whether the name occurs from one line to another, both included. */
  mentions(name: string, first: number, last: number): boolean {
    const word = new RegExp(`(?<![\\w$])${escapeRegExp(name)}(?![\\w$])`);
    return this.lines.slice(Math.max(first, 1) - 1, last).some((text) => word.test(text));
  }

  /** The last line of the function that starts here, or of the file for 0. */
  endOf(header: number): number {
    return ((header && this.next(header)) || this.lines.length + 1) - 1;
  }

  private isBlank(line: number): boolean {
    return isBlankOrComment(this.text(line));
  }

  private indent(line: number): number {
    return this.text(line).search(/\S|$/);
  }
}

export function escapeRegExp(text: string): string {
  return text.replace(/[.*+?^${}()|[\]\\]/g, '\\$&');
}

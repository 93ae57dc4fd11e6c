import { sourceLines } from '../../src/debug/source.ts';
import { clamp, type Movable } from './lists.ts';

const MARGIN = 3;

/** A source file with a cursor on one of its lines. */
export class SourceCursor implements Movable {
  file: string | undefined;
  line = 1;
  /** Cells scrolled off to the left. */
  column = 0;
  height = 1;
  search = '';
  private top: number | undefined;

  get lines(): string[] | undefined {
    return this.file === undefined ? undefined : sourceLines(this.file);
  }

  show(file: string | undefined, line: number): void {
    const onScreen = file === this.file && this.top !== undefined && line >= this.top && line < this.top + this.height;
    if (!onScreen) [this.top, this.column] = [undefined, 0];
    [this.file, this.line] = [file, line];
  }

  move(by: number): void {
    this.line = clamp(this.line + by, 1, this.lines?.length ?? 1);
  }

  /** Moves to the next line that holds the search text, going round at the end. False if there is none. */
  findNext(direction: 1 | -1): boolean {
    const [lines, wanted] = [this.lines ?? [], this.search.toLowerCase()];
    for (let step = 1; step <= lines.length; step++) {
      const index = (this.line - 1 + direction * step + 2 * lines.length) % lines.length;
      if (!lines[index]?.toLowerCase().includes(wanted)) continue;
      this.show(this.file, index + 1);
      return true;
    }
    return false;
  }

  /** The first line to draw. After a jump, the cursor is in the middle. */
  firstLine(height: number, total: number): number {
    const margin = Math.min(MARGIN, (height - 1) >> 1);
    const top = clamp(this.top ?? this.line - (height >> 1), this.line + margin - height + 1, this.line - margin);
    [this.height, this.top] = [height, clamp(top, 1, total - height + 1)];
    return this.top;
  }
}

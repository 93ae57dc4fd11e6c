// The alternate screen, no cursor, no wrapping at the margin, and bracketed paste.
const ENTER = '\x1b[?1049h\x1b[?25l\x1b[?7l\x1b[?2004h';
const LEAVE = '\x1b[0m\x1b[?2004l\x1b[?7h\x1b[?25h\x1b[?1049l';

/** The terminal, taken over whole. Of each frame, only the rows that changed go out. */
export class Terminal {
  private draft: string[] = [];
  private shown: string[] = [];
  private entered = false;

  constructor(
    private readonly input: NodeJS.ReadStream,
    private readonly output: NodeJS.WriteStream,
  ) {
    output.on('resize', () => {
      this.shown = [];
    });
  }

  get columns(): number {
    return this.output.columns || 80;
  }

  get rows(): number {
    return this.output.rows || 24;
  }

  enter(): void {
    [this.entered, this.shown] = [true, []];
    this.input.setRawMode(true);
    this.output.write(ENTER);
  }

  leave(): void {
    if (!this.entered) return;
    this.entered = false;
    this.output.write(LEAVE);
    this.input.setRawMode(false);
  }

  /** Asks the terminal to put the text on the clipboard, which works over SSH too. */
  copy(text: string): void {
    this.output.write(`\x1b]52;c;${Buffer.from(text).toString('base64')}\x07`);
  }

  /** Adds lines to the next frame, over whatever is there. Places count from 0. */
  put(column: number, top: number, lines: string[]): void {
    for (const [index, line] of lines.entries())
      this.draft[top + index] = `${this.draft[top + index] ?? ''}\x1b[${column + 1}G${line}`;
  }

  flush(): void {
    const rows = Array.from({ length: this.rows }, (_, index) => this.draft[index] ?? '');
    const changes = rows.map((row, index) => (row === this.shown[index] ? '' : `\x1b[${index + 1}H\x1b[2K${row}`));
    [this.shown, this.draft] = [rows, []];
    if (this.entered && changes.some(Boolean)) this.output.write(`\x1b[?2026h${changes.join('')}\x1b[?2026l`);
  }
}

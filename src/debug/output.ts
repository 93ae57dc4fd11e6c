const OUTPUT_LIMIT_CHARS = 512 * 1024;
const PIECE_CHARS = 16 * 1024;

export interface OutputSlice {
  text: string;
  /** The position of its first character: greater than asked for when earlier output is gone or left out. */
  from: number;
}

/** The last 512K characters that a target printed. Positions count from the start of the session. */
export class OutputBuffer {
  private readonly pieces: string[] = [];
  private held = 0;
  end = 0;

  append(text: string): void {
    this.end += text.length;
    const kept = text.slice(-OUTPUT_LIMIT_CHARS);
    const last = this.pieces.length - 1;
    if (last >= 0 && (this.pieces[last] as string).length < PIECE_CHARS) this.pieces[last] += kept;
    else this.pieces.push(kept);
    this.held += kept.length;
    while (this.held - (this.pieces[0] as string).length >= OUTPUT_LIMIT_CHARS)
      this.held -= (this.pieces.shift() as string).length;
  }

  /** Everything held from `since` on, or only its last `limit` characters. */
  read(since: number, limit = Number.POSITIVE_INFINITY): OutputSlice {
    const from = Math.min(this.end, Math.max(since, this.end - this.held, this.end - limit));
    let text = '';
    for (let index = this.pieces.length - 1; text.length < this.end - from; index--) text = this.pieces[index] + text;
    return { text: text.slice(text.length - (this.end - from)), from };
  }
}

import { graphemes } from '../screen/text.ts';

const MAX_CHARS = 64 * 1024;

/** One line of text with a caret. */
export class Editor {
  before = '';
  after = '';

  constructor(text = '') {
    this.set(text);
  }

  get text(): string {
    return this.before + this.after;
  }

  set(text: string): void {
    [this.before, this.after] = [text, ''];
  }

  insert(text: string): void {
    if (this.text.length + text.length <= MAX_CHARS) this.before += text.replace(/\p{Cc}+/gu, ' ');
  }

  /** The character under the caret. */
  get current(): string {
    return graphemes(this.after.slice(0, 32))[0] ?? '';
  }

  left(): void {
    this.moveTo(this.before.length - (graphemes(this.before.slice(-32)).at(-1)?.length ?? 0));
  }

  right(): void {
    this.moveTo(this.before.length + this.current.length);
  }

  moveTo(index: number): void {
    const { text } = this;
    [this.before, this.after] = [text.slice(0, index), text.slice(index)];
  }

  deleteBack(): void {
    if (!this.before) return;
    this.left();
    this.deleteForward();
  }

  deleteForward(): void {
    this.after = this.after.slice(this.current.length);
  }

  deleteWord(): void {
    const kept = this.before.trimEnd();
    this.before = kept.slice(0, kept.lastIndexOf(' ') + 1);
  }
}

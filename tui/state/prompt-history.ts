import { appendFileSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const KEPT = 500;

/**
 * Lines entered at the prompt. The file has one JSON object a line, `{"time": …, "line": …}`, and consoles append to
 * it side by side. Lines and fields that this release does not know are passed over and kept.
 */
export class PromptHistory {
  private readonly path: string;
  private lines: string[];
  private browsing: { options: string[]; index: number } | undefined;

  constructor(home: string) {
    this.path = join(home, 'console-history.jsonl');
    this.lines = this.records().flatMap(lineIn).slice(-KEPT);
  }

  /** Unless `persist`, the line is forgotten when the console closes. Throws if the file cannot be written. */
  add(line: string, persist: boolean): void {
    this.browsing = undefined;
    if (line === this.lines.at(-1)) return;
    this.lines = [...this.lines.slice(1 - KEPT), line];
    if (!persist) return;
    appendFileSync(this.path, `${JSON.stringify({ time: new Date().toISOString(), line })}\n`, { mode: 0o600 });
    const records = this.records();
    if (records.length <= 2 * KEPT) return;
    const draft = `${this.path}.${process.pid}`;
    writeFileSync(draft, `${records.slice(-KEPT).join('\n')}\n`, { mode: 0o600 });
    renameSync(draft, this.path);
  }

  /** The next older (1) or newer (-1) line that starts with what was typed. */
  recall(shown: string, direction: 1 | -1): string {
    if (this.browsing?.options[this.browsing.index] !== shown) {
      const earlier = this.lines.filter((line) => line.startsWith(shown)).reverse();
      this.browsing = { options: [...new Set([shown, ...earlier])], index: 0 };
    }
    const { options, index } = this.browsing;
    if (options[index + direction] !== undefined) this.browsing.index += direction;
    return options[this.browsing.index] ?? shown;
  }

  private records(): string[] {
    try {
      return readFileSync(this.path, 'utf8').split('\n').filter(Boolean);
    } catch {
      return [];
    }
  }
}

function lineIn(record: string): string[] {
  try {
    const { line } = JSON.parse(record) as { line?: unknown };
    return typeof line === 'string' ? [line] : [];
  } catch {
    return [];
  }
}

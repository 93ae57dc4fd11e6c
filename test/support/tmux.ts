// A real terminal for the console. The tests, the benchmark and the README's picture all use it.
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';

export interface TerminalOptions {
  /** Where the tmux server's socket goes. */
  folder: string;
  cwd: string;
  env: NodeJS.ProcessEnv;
  columns?: number;
  rows?: number;
}

type Wanted = string | RegExp | ((screen: string) => boolean);

const WAIT_MS = 120_000;
let servers = 0;

/** One command in a tmux server of its own. */
export class Tmux {
  readonly socket: string;
  private readonly env: NodeJS.ProcessEnv;

  constructor(argv: string[], { folder, cwd, env, columns = 80, rows = 24 }: TerminalOptions) {
    this.socket = join(folder, `tmux-${++servers}.sock`);
    this.env = { ...env, TMUX: undefined };
    const settings = ['status off', 'remain-on-exit on', 'escape-time 0', 'default-terminal screen-256color'];
    this.run(
      ...['-f', '/dev/null', 'start-server', ';'],
      ...settings.flatMap((setting) => ['set', '-g', ...setting.split(' '), ';']),
      ...['new-session', '-d', '-x', String(columns), '-y', String(rows), '-c', cwd, ...argv],
    );
  }

  run(...args: string[]): string {
    return execFileSync('tmux', ['-u', '-S', this.socket, ...args], { env: this.env, encoding: 'utf8' });
  }

  /** By tmux's names: `j`, `Enter`, `BTab`, `C-c`. */
  press(...keys: string[]): void {
    this.run('send-keys', ...keys);
  }

  type(text: string): void {
    this.run('send-keys', '-l', '--', text);
  }

  /** Types the line and presses Enter. */
  enter(line: string): void {
    this.type(line);
    this.press('Enter');
  }

  paste(text: string): void {
    this.run('set-buffer', '--', text, ';', 'paste-buffer', '-p');
  }

  resize(columns: number, rows: number): void {
    this.run('resize-window', '-x', String(columns), '-y', String(rows));
  }

  screen(): string {
    return this.run('capture-pane', '-p');
  }

  /** With the escape codes for its colours. */
  styledScreen(): string {
    return this.run('capture-pane', '-p', '-e', '-N');
  }

  /** One of tmux's facts about the pane, such as `alternate_on`. */
  fact(name: string): string {
    return this.run('display', '-p', `#{${name}}`).trim();
  }

  /** Waits until the screen shows all of these, and gives that screen. */
  async sees(...wanted: Wanted[]): Promise<string> {
    for (const deadline = Date.now() + WAIT_MS; ; await delay(25)) {
      const screen = this.screen();
      const missing = wanted.find((item) =>
        typeof item === 'string'
          ? !screen.includes(item)
          : !(item instanceof RegExp ? item.test(screen) : item(screen)),
      );
      if (missing === undefined) return screen;
      if (Date.now() > deadline) throw new Error(`the screen does not show ${missing}:\n${screen}`);
    }
  }

  close(): void {
    this.run('kill-server');
    rmSync(this.socket, { force: true });
  }
}

export const without =
  (text: string) =>
  (screen: string): boolean =>
    !screen.includes(text);

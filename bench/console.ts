// Key-to-screen time of the real console in tmux at 200x50, with 100 sessions and 5,000 log lines a second.
import { spawn } from 'node:child_process';
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as delay } from 'node:timers/promises';
import { LATEST_LOG } from '../logs/log-file.ts';
import { onStage } from '../scripts/stage.ts';
import type { Row } from './harness.ts';

/** A key by tmux's name, and text that only its frame writes. */
type Press = [key: string, shows: string];

const SESSIONS = 100;
const LINES_A_SECOND = 5000;
const PRESSES = 60;
const ANSWER_LIMIT_MS = 10_000;

/** Appends entries to the daemon's log at a steady rate, until the result is called. */
function flood(home: string): () => void {
  const began = performance.now();
  let written = 0;
  const timer = setInterval(() => {
    const time = new Date().toISOString();
    const due = Math.floor(((performance.now() - began) * LINES_A_SECOND) / 1000) - written;
    const lines = Array.from({ length: due }, () => {
      const entry = { level: 'info', time, session: `agent/s${written % SESSIONS}`, client: 'agent', ms: 1.5 };
      return `${JSON.stringify({ ...entry, args: { expression: `items[${written++}].Cents` }, msg: 'call evaluate_expression' })}\n`;
    });
    appendFileSync(join(home, LATEST_LOG), lines.join(''));
  }, 20);
  return () => clearInterval(timer);
}

/** A tmux client in control mode, which sends keys and hears the pane's output with no process started for either. */
function attach(socket: string): { time(press: Press): Promise<number>; close(): void } {
  const tmux = spawn('tmux', ['-u', '-S', socket, '-C', 'attach'], { stdio: ['pipe', 'pipe', 'inherit'] });
  let hear: (text: string) => void = () => {};
  createInterface(tmux.stdout).on('line', (line) => hear(/^%output %\d+ (.*)/.exec(line)?.[1] ?? ''));
  const time = ([key, shows]: Press): Promise<number> =>
    new Promise((resolve, reject) => {
      const limit = setTimeout(() => reject(new Error(`${key} did not show "${shows}"`)), ANSWER_LIMIT_MS);
      const began = performance.now();
      let output = '';
      hear = (text) => {
        output += text;
        // The frame has to be there to its end, which is marked by synchronised output being switched off.
        const at = output.replace(/\\033\[[\d;]*m/g, '').split(shows)[1];
        if (!at?.includes('[?2026l')) return;
        clearTimeout(limit);
        resolve(performance.now() - began);
      };
      tmux.stdin.write(`send-keys '${key}'\n`);
    });
  return { time, close: () => void tmux.stdin.end() };
}

const repeated = (...presses: Press[]): Press[] =>
  Array.from({ length: PRESSES }, (_, index) => presses[index % presses.length] as Press);

const SCENES: { name: string; keys: string[]; presses: Press[] }[] = [
  {
    name: 'console: move among sessions',
    keys: ['2', 'g'],
    presses: Array.from({ length: PRESSES }, (_, index) => ['j', ` ${index + 2}/${SESSIONS} `]),
  },
  { name: 'console: switch tabs', keys: ['1'], presses: repeated(['5', 'following'], ['1', 'Uptime']) },
  {
    name: 'console: filter the live log',
    keys: ['5', '/'],
    presses: repeated(['c', 'Filter: c '], ['a', 'Filter: ca '], ['l', 'Filter: cal '], ['C-u', 'Filter:  ']),
  },
];

export function measureConsole(): Promise<Row[]> {
  return onStage(200, 50, async ({ home, terminal, call }) => {
    for (let index = 0; index < SESSIONS; index++) await call('create_debug_session', { session_id: `s${index}` });
    await terminal.sees(`Sessions (${SESSIONS})`);
    const [keyboard, stopFlood] = [attach(terminal.socket), flood(home)];
    const rows: Row[] = [];
    try {
      for (const { name, keys, presses } of SCENES) {
        terminal.press(...keys);
        await delay(1000);
        const times: number[] = [];
        for (const [index, press] of presses.entries()) {
          // Uneven pauses, so that keys land at every point of the console's own drawing.
          await delay(60 + ((index * 37) % 140));
          times.push(await keyboard.time(press));
        }
        rows.push({ measure: `${name}, slowest of ${PRESSES} keys`, unit: 'ms', ours: Math.max(...times), limit: 100 });
      }
    } finally {
      stopFlood();
      keyboard.close();
    }
    return rows;
  });
}

import { homedir } from 'node:os';
import { type Span, span } from '../screen/text.ts';
import type { Tone } from '../screen/theme.ts';

export const BARS = ' ▁▂▃▄▅▆▇█';

export const clock = (time: number): string => new Date(time).toTimeString().slice(0, 8);

/** How long something has lasted: `45s`, `3m20s`, `2h05m`, `4d`. */
export function age(ms: number): string {
  const seconds = Math.max(0, Math.floor(ms / 1000));
  const [minutes, hours] = [Math.floor(seconds / 60), Math.floor(seconds / 3600)];
  const two = (count: number): string => String(count % 60).padStart(2, '0');
  if (minutes === 0) return `${seconds}s`;
  if (hours === 0) return `${minutes}m${two(seconds)}s`;
  return hours < 48 ? `${hours}h${two(minutes)}m` : `${Math.floor(hours / 24)}d`;
}

/** How long a call took. */
export function duration(ms: number): string {
  if (ms >= 999.5) return ms < 60_000 ? `${(ms / 1000).toFixed(1)} s` : age(ms);
  return `${ms < 10 ? ms.toFixed(1) : Math.round(ms)} ms`;
}

export const count = (value: number): string => value.toLocaleString('en', { maximumFractionDigits: 1 });

export function homeRelative(path: string): string {
  const home = homedir();
  return home !== '/' && `${path}/`.startsWith(`${home}/`) ? `~${path.slice(home.length)}` : path;
}

/** The last `width` values as bars, from `floor` to the greatest. They stop short of the row above. */
export function sparkline(values: number[], width: number, floor?: number): string {
  const shown = values.slice(-width);
  const [low, high] = [floor ?? Math.min(...shown), Math.max(...shown)];
  return shown.map((value) => BARS[value > low ? 1 + Math.ceil((6 * (value - low)) / (high - low)) : 1]).join('');
}

const STATUSES: Record<string, [mark: string, Tone]> = {
  running: ['▶', 'good'],
  active: ['▶', 'good'],
  stopped: ['●', 'warn'],
  failed: ['●', 'bad'],
  reconnecting: ['○', 'bad'],
  exited: ['○', 'muted'],
  ended: ['○', 'muted'],
  done: ['○', 'muted'],
  disabled: ['○', 'muted'],
};

export function status(word: string): Span {
  const [mark, tone] = STATUSES[word] ?? ['◆', 'accent'];
  return span(tone, `${mark} ${word}`);
}

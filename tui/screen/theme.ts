/** SGR parameters as [with colour, without]. Hues are the terminal's own, so they suit its theme. */
const TONES = {
  strong: ['1', '1'],
  muted: ['38;5;245', ''],
  faint: ['38;5;242', ''],
  accent: ['36', ''],
  title: ['1;36', '1'],
  good: ['32', ''],
  warn: ['33', ''],
  bad: ['31', ''],
  person: ['35', ''],
  changed: ['1;33', '1'],
  keyword: ['35', '1'],
  string: ['32', ''],
  number: ['33', ''],
  call: ['94', ''],
  chosen: ['1;30;46', '1;7'],
  alert: ['1;30;43', '1;7'],
  held: ['1;30;45', '1;7'],
  caret: ['7', '7'],
} as const;

/** Backgrounds for a whole row. They set the text's colour too, since a light theme's own would not show on them. */
const BANDS = {
  cursor: ['97;48;5;238', '7'],
  here: ['97;48;5;24', '1'],
} as const;

export type Tone = keyof typeof TONES;
export type Band = keyof typeof BANDS;

export const onTerminal = process.stdout.isTTY === true && process.env.TERM !== 'dumb';
export const hasColor = onTerminal && !process.env.NO_COLOR;

export function styled(text: string, tone?: Tone, band?: Band): string {
  if (!onTerminal) return text;
  const variant = hasColor ? 0 : 1;
  const codes = [band && BANDS[band][variant], tone && TONES[tone][variant]].filter(Boolean);
  return codes.length > 0 ? `\x1b[${codes.join(';')}m${text}\x1b[0m` : text;
}

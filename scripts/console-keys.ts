// Writes the keymap into docs/console.md. Run: npx tsx scripts/console-keys.ts
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../src/config/installation.ts';
import { allKeyTables } from '../tui/keymap/keymap.ts';

export const MANUAL = join(packageRoot, 'docs', 'console.md');

/** The manual with its table of keys made afresh. */
export function withKeyTable(manual: string): string {
  const rows = allKeyTables().flatMap(({ title, rows }) =>
    rows.map(({ keys, label }, index) => `| ${index === 0 ? title : ''} | \`${keys}\` | ${label} |`),
  );
  const table = ['<!-- keys -->', '| Where | Keys | Action |', '|---|---|---|', ...rows, '<!-- /keys -->'].join('\n');
  const [before, after] = manual.split(/<!-- keys -->.*<!-- \/keys -->/s);
  if (after === undefined) throw new Error(`${MANUAL} has lost its <!-- keys --> marks`);
  return before + table + after;
}

if (process.argv[1] === import.meta.filename) writeFileSync(MANUAL, withKeyTable(readFileSync(MANUAL, 'utf8')));

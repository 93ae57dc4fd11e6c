// Makes docs/console.svg from the real console: an agent finds the example's bug, and a person takes over.
// It needs tmux, Go and Delve, and a build: npm run build && npx tsx scripts/screenshot.ts
import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { packageRoot } from '../src/config/installation.ts';
import { onStage } from './stage.ts';
import { terminalSvg } from './terminal-svg.ts';

const [COLUMNS, ROWS] = [120, 34];

const screen = await onStage(COLUMNS, ROWS, async ({ home, terminal, call }) => {
  const start = { program: '.', session_id: 'cart', breakpoints: ['main.go@sum += due'], timeout_ms: 300_000 };
  const reply = await call('start_debugging', start);
  if (!reply.startsWith('stopped')) throw new Error(reply);
  await terminal.sees('● stopped');
  terminal.press('2', 'Enter');
  await terminal.sees('due = 1000');
  await call('add_breakpoint', { location: 'main.go@rate :=', log_message: '{item.SKU} costs {item.Cents}' });
  await call('evaluate_expression', { expression: 'item' });
  await call('continue_execution');
  await terminal.sees('due = 0');
  terminal.press('h', '2', 'j', 'j', 'Enter');
  await terminal.sees('held by you', 'Discount = 10');
  await call('step_next');
  terminal.press('e');
  terminal.enter('rate / 100');
  await terminal.sees(/rate \/ 100 = 0 .*│\n.*items =/, 'held_by_user');
  terminal.press('1');
  const plain = await terminal.sees('z zoom', /1 running/, (text) => !text.includes('at the last stop'));
  for (const path of [dirname(home), packageRoot])
    if (plain.includes(path)) throw new Error(`the screen shows ${path}`);
  return terminal.styledScreen();
});

const title = "The console's debugger view, on an agent's Go session that a person holds";
writeFileSync(join(packageRoot, 'docs', 'console.svg'), terminalSvg(screen, COLUMNS, title));
console.log('Wrote docs/console.svg.');

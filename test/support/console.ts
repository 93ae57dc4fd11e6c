import { onTestFinished } from 'vitest';
import { onPath } from './debuggers.ts';
import { Tmux } from './tmux.ts';
import { command } from './world.ts';

export const TMUX = { tmux: onPath('tmux') };

/** A terminal in the world, closed before the world is. */
export function openTerminal(world, argv, { env = {}, ...size } = {}) {
  const { NO_COLOR: _, ...inherited } = world.env;
  const terminal = new Tmux(argv, { folder: world.base, cwd: world.dir, env: { ...inherited, ...env }, ...size });
  onTestFinished(() => terminal.close());
  return terminal;
}

export async function openConsole(world, { flags = [], ...options } = {}) {
  const terminal = openTerminal(world, [process.execPath, command('tui-console'), ...flags], options);
  await terminal.sees('Uptime', '? help');
  return terminal;
}

// A throwaway daemon with one real agent and the real console in tmux, for the picture and the benchmark.
import { dirname } from 'node:path';
import { withSite } from '../bench/harness.ts';
import { commandPath } from '../src/config/installation.ts';
import { Tmux } from '../test/support/tmux.ts';

export interface Stage {
  home: string;
  terminal: Tmux;
  /** A call by the agent, in a copy of the Go example. Gives the reply's text, an error's too. */
  call(tool: string, args?: Record<string, unknown>): Promise<string>;
}

export function onStage<T>(columns: number, rows: number, play: (stage: Stage) => Promise<T>): Promise<T> {
  return withSite(['examples', 'cart'], async ({ home, project, env: { NO_COLOR: _, CI: __, ...env }, agent }) => {
    const { call } = await agent();
    const terminal = new Tmux([process.execPath, commandPath('tui-console')], {
      folder: dirname(home),
      cwd: project,
      env,
      columns,
      rows,
    });
    try {
      await terminal.sees('Dashboard');
      return await play({ home, terminal, call: (tool, args) => call(tool, args).catch(String) });
    } finally {
      terminal.close();
    }
  });
}

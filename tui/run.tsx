import { PassThrough } from 'node:stream';
import { render, renderToString } from 'ink';
import type { ReactNode } from 'react';
import { stateHome } from '../src/config/home.ts';
import { paste, press } from './keymap/keymap.ts';
import { Canvas } from './screen/canvas.tsx';
import { readKeys } from './screen/keys.ts';
import { Pacer } from './screen/pacer.ts';
import { Terminal } from './screen/terminal.ts';
import { App } from './state/app.ts';
import type { Feed } from './state/feed.ts';
import { Console, Snapshot } from './views/console.tsx';

const SIGNALS = { SIGHUP: 1, SIGINT: 2, SIGQUIT: 3, SIGTERM: 15 };
const SNAPSHOT_WIDTH = 100;

export function printDashboard(feed: Feed): void {
  const nothing = (): void => {};
  const host = { home: stateHome(), readOnly: true, redraw: nothing, copy: nothing, suspend: nothing, quit: nothing };
  const columns = process.stdout.columns || SNAPSHOT_WIDTH;
  console.log(renderToString(<Snapshot app={new App(feed, host)} width={columns} />, { columns }));
  feed.close();
}

/** Takes the terminal until the person quits, and gives it back however the process ends. */
export function openConsole(feed: Feed, readOnly: boolean): void {
  const terminal = new Terminal(process.stdin, process.stdout);
  const pacer = new Pacer(() => ink.rerender(view()));
  const app = new App(feed, {
    home: stateHome(),
    readOnly,
    redraw: () => pacer.soon(),
    copy: (text) => terminal.copy(text),
    quit: () => process.exit(0),
    suspend() {
      terminal.leave();
      // The whole group, so that npm stops too. This returns once the shell resumes it.
      process.kill(0, 'SIGTSTP');
      terminal.enter();
    },
  });
  const view = (): ReactNode => (
    <Canvas terminal={terminal}>
      <Console app={app} width={terminal.columns} height={terminal.rows} />
    </Canvas>
  );
  const crash = (error: unknown): never => {
    terminal.leave();
    console.error('tui-console failed:', error);
    process.exit(1);
  };

  process.on('exit', () => terminal.leave()).on('uncaughtException', crash);
  for (const [signal, number] of Object.entries(SIGNALS)) process.on(signal, () => process.exit(128 + number));
  for (const stream of [process.stdin, process.stdout]) stream.on('error', () => process.exit(1));
  process.stdin.on('end', app.host.quit);
  process.stdout.on('resize', () => pacer.now());

  terminal.enter();
  // The canvas writes the frames, so Ink's own output is dropped.
  const stdout = Object.assign(new PassThrough().resume(), {
    columns: terminal.columns,
  }) as unknown as NodeJS.WriteStream;
  const ink = render(view(), { stdout, debug: true, patchConsole: false });
  ink.waitUntilExit().catch(crash);
  readKeys(process.stdin, {
    key(key) {
      press(app, key);
      pacer.now();
    },
    paste(text) {
      paste(app, text);
      pacer.now();
    },
  });
  app.start();
}

import { join } from 'node:path';
import { currentEnv, stateHome } from '../config/home.ts';
import { packageRoot } from '../config/installation.ts';
import { findExecutable, isExecutable } from '../os/executables.ts';
import type { Command } from './verbs.ts';

/** Starts the bundled cart, stopped where its total goes wrong: in Go if Go and Delve are here, otherwise in JavaScript. */
export function exampleCall(): Command {
  const env = currentEnv();
  const hasGo =
    findExecutable('go', env) && (findExecutable('dlv', env) || isExecutable(join(stateHome(), 'bin', 'dlv')));
  const program = join(packageRoot, 'examples', ...(hasGo ? ['cart', 'main.go'] : ['cart-js', 'main.js']));
  return {
    tool: 'start_debugging',
    args: { program, name: 'cart', breakpoints: [`${program}@sum += due`], timeout_ms: 120_000 },
  };
}

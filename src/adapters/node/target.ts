import type { Writable } from 'node:stream';
import type { Exit } from '../control.ts';
import type { Cdp } from './cdp.ts';

/** A Node process with its inspector connected. */
export interface Target {
  cdp: Cdp;
  /** After the last of its output. An attached process gives no exit code. */
  ended: Promise<Exit>;
  stdin?: Writable | null;
  /** Ends a launched process. An attached one runs on, unless `kill`. */
  close(kill: boolean): Promise<void>;
}

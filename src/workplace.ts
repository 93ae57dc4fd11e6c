import type { Logger } from '../logs/logger.ts';
import type { Config } from './config/config.ts';
import type { Env } from './config/home.ts';

/** Where a caller works. Its paths, tools and targets use these, never the daemon's own. */
export interface Workplace {
  cwd: string;
  env: Env;
  /** The state folder. */
  home: string;
  config: Config;
  log: Logger;
}

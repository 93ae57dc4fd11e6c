import { type Logger, pino } from 'pino';
import { LogFile, type LogFileLimits } from './log-file.ts';

export type { Logger };

export interface LogOptions extends LogFileLimits {
  level: string;
}

export interface OpenLog {
  log: Logger;
  /** Writes out what is buffered. Call it before the process exits. */
  flush(): void;
}

/** One JSON object a line, with the level as a word so that `grep -i error` finds errors. */
export function openLog(folder: string, options: LogOptions): OpenLog {
  const file = new LogFile(folder, options);
  const log = pino(
    {
      level: options.level,
      base: null,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
    },
    file,
  );
  return { log, flush: () => file.flush() };
}

export function silentLog(): Logger {
  return pino({ level: 'silent' }, { write() {} });
}

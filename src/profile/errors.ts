import type { Config } from '../config/config.ts';
import { DebugError } from '../errors.ts';

export const MB = 1024 * 1024;

export function maxFileBytes(config: Config): number {
  return Math.ceil(config.profiles.max_file_mb * MB);
}

export function tooLarge(what: string, maxBytes: number): DebugError {
  return new DebugError(
    'limit_exceeded',
    `${what} is over the limit of ${Number((maxBytes / MB).toPrecision(4))} MB`,
    'Profile for fewer seconds, or raise profiles.max_file_mb in config.json.',
  );
}

export function damagedFile(name: string, format: string, cause: string): DebugError {
  return new DebugError(
    'invalid_argument',
    `${name} is a truncated or damaged ${format} file: ${cause}`,
    'Record it again.',
  );
}

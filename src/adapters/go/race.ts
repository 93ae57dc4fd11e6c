import { basename } from 'node:path';
import { shortName } from './sources.ts';

const MAX_RACES = 3;
const ACCESS =
  /^((?:Previous )?(?:atomic )?(?:read|write)) at 0x[\da-f]+ by (main goroutine|goroutine \d+):\n((?: {2}.*\n)+)/gim;
const FRAME = /^ {2}(\S.*)\(\)\n\s+(.+):(\d+)(?: \+0x[\da-f]+)?$/gm;

/** One line for each report of the race detector, with both accesses at the user's own frames. */
export function summariseRaces(output: string, isUser: (file: string) => boolean): string[] {
  const races = output
    .split('WARNING: DATA RACE\n')
    .slice(1)
    .map((report) => {
      const accesses = [...report.matchAll(ACCESS)].map(([, kind = '', goroutine, stack = '']) => {
        const frames = [...stack.matchAll(FRAME)];
        const [, name = '?', file = '?', line] = frames.find(([, , path = '']) => isUser(path)) ?? frames[0] ?? [];
        return `${kind.toLowerCase()} at ${shortName(name)} ${basename(file)}:${line} by ${goroutine}`;
      });
      return `data race: ${accesses.join('; ')}`;
    });
  const more = races.length - MAX_RACES;
  return more > 0 ? [...races.slice(0, MAX_RACES), `${more} more data races: get_output has them all`] : races;
}

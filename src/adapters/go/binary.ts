import { readFileSync } from 'node:fs';
import { hasDebugInfo, readElf } from '../../os/elf.ts';
import { statOf } from '../../os/files.ts';

export interface GoBinary {
  /** `go1.26.8`. */
  goVersion: string;
  /** The main package's import path. */
  path?: string;
  module?: string;
  moduleVersion?: string;
  /** `-gcflags`, `-trimpath`, `GOARCH`… */
  settings: Map<string, string>;
  stripped: boolean;
  optimised: boolean;
  trimmed: boolean;
}

const MAGIC = Buffer.from('\xff Go buildinf:', 'latin1');
const HEADER_BYTES = 32;
const MAX_SEARCHED_BYTES = 512 * 1024 * 1024;

/** What the Go linker wrote into a binary about its build. Undefined if it is not a Go binary. */
export function readGoBinary(path: string): GoBinary | undefined {
  const elf = readElf(path, '.go.buildinfo');
  const whole =
    elf || process.platform === 'linux' || (statOf(path)?.size ?? Infinity) > MAX_SEARCHED_BYTES
      ? undefined
      : readFileSync(path);
  const info = elf?.contents.get('.go.buildinfo') ?? whole?.subarray(Math.max(0, whole.indexOf(MAGIC)));
  if (!info?.subarray(0, MAGIC.length).equals(MAGIC)) return undefined;
  const [goVersion = '', modules = ''] = readStrings(info.subarray(HEADER_BYTES), 2);
  const field = (name: string): string[] => new RegExp(`${name}\t(.*)`).exec(modules)?.[1]?.split('\t') ?? [];
  const settings = new Map(
    [...modules.matchAll(/^build\t([^=]+)="?(.*?)"?$/gm)].map(([, key = '', value = '']) => [key, value]),
  );
  const [module, moduleVersion] = field('\nmod');
  return {
    goVersion,
    path: field('path')[0],
    module,
    moduleVersion,
    settings,
    stripped: elf ? !hasDebugInfo(elf) : !whole?.includes('debug_info'),
    optimised: !/(^|[\s=])-N\b/.test(settings.get('-gcflags') ?? ''),
    trimmed: settings.get('-trimpath') === 'true',
  };
}

/** Strings that each follow their length as a varint. */
function readStrings(bytes: Buffer, count: number): string[] {
  let at = 0;
  return Array.from({ length: count }, () => {
    let length = 0;
    for (let shift = 0, more = true; more; shift += 7) {
      const byte = bytes[at++] ?? 0;
      length |= (byte & 0x7f) << shift;
      more = byte >= 0x80;
    }
    at += length;
    return bytes.toString('utf8', at - length, at);
  });
}

/** 26 for `go1.26.8`, `v1.26.2` or `1.26`. */
export function minorOf(version: string | undefined): number | undefined {
  const minor = /\b(?:go|v)?1\.(\d+)/.exec(version ?? '')?.[1];
  return minor === undefined ? undefined : Number(minor);
}

export const REBUILD_ADVICE =
  "Rebuild with go build -gcflags='all=-N -l' and without -ldflags='-s -w', or pass the package folder as `program`.";

export function describeBinary(binary: GoBinary): string[] {
  const yes = (fact: boolean): string => (fact ? 'yes' : 'no');
  const { goVersion, path, module, moduleVersion, settings } = binary;
  return [
    `${goVersion} ${settings.get('GOOS') ?? '?'}/${settings.get('GOARCH') ?? '?'}`,
    `package: ${path ?? 'unknown'}`,
    `module: ${module ? `${module} ${moduleVersion}` : 'none'}`,
    `stripped: ${yes(binary.stripped)}`,
    `optimised: ${yes(binary.optimised)}`,
    `trimmed paths: ${yes(binary.trimmed)}`,
    ...['-tags', '-race', 'CGO_ENABLED', 'vcs.revision'].flatMap((key) =>
      settings.has(key) ? `${key}: ${settings.get(key)}` : [],
    ),
  ];
}

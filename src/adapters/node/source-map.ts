import { existsSync, readFileSync, statSync } from 'node:fs';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { AnyMap, decodedMappings, eachMapping, originalPositionFor, type TraceMap } from '@jridgewell/trace-mapping';
import type { Position } from './cdp-types.ts';

const MAX_MAP_BYTES = 64 * 1024 * 1024;

/** Links a script to those of its original files that are on disk. */
export class SourceMap {
  /** Local paths, by the map's own names for them. */
  private readonly files = new Map<string, string>();

  /** A map that is missing or broken is no map: the script is then debugged as it is. */
  static load(mapUrl: string, scriptFile: string, locate: (url: string) => string | undefined): SourceMap | undefined {
    try {
      const scriptUrl = pathToFileURL(scriptFile);
      const url = mapUrl.startsWith('data:') ? undefined : new URL(mapUrl, scriptUrl);
      if (url && statSync(url).size > MAX_MAP_BYTES) return undefined;
      const text = url ? readFileSync(fileURLToPath(url), 'utf8') : decodeDataUrl(mapUrl);
      const map = new SourceMap(AnyMap(text, (url ?? scriptUrl).href), locate);
      return map.files.size > 0 ? map : undefined;
    } catch {
      return undefined;
    }
  }

  private constructor(
    private readonly map: TraceMap,
    locate: (url: string) => string | undefined,
  ) {
    for (const source of map.resolvedSources) {
      const file = locate(source);
      if (file && existsSync(file)) this.files.set(source, file);
    }
  }

  covers(file: string): boolean {
    return [...this.files.values()].includes(file);
  }

  /** Undefined in code that the compiler added. */
  original({ lineNumber, columnNumber = 0 }: Position): { file: string; line: number } | undefined {
    const { source, line } = originalPositionFor(this.map, { line: lineNumber + 1, column: columnNumber });
    const file = source === null ? undefined : this.files.get(source);
    return file && line !== null ? { file, line } : undefined;
  }

  /** True before all code that has a source. */
  precedes({ lineNumber }: Position): boolean {
    return lineNumber < decodedMappings(this.map).findIndex((segments) => segments.length > 0);
  }

  /** Where the code of that line starts, or else that of the next line with any. */
  generated(file: string, line: number): Position | undefined {
    let best: { line: number; column: number; position: Position } | undefined;
    eachMapping(this.map, ({ source, originalLine, originalColumn, generatedLine, generatedColumn }) => {
      if (source === null || originalLine < line || this.files.get(source) !== file) return;
      if (best && (originalLine - best.line || originalColumn - best.column) >= 0) return;
      const position = { lineNumber: generatedLine - 1, columnNumber: generatedColumn };
      best = { line: originalLine, column: originalColumn, position };
    });
    return best?.position;
  }
}

function decodeDataUrl(url: string): string {
  const comma = url.indexOf(',');
  const data = url.slice(comma + 1);
  return url.slice(0, comma).endsWith(';base64') ? Buffer.from(data, 'base64').toString() : decodeURIComponent(data);
}

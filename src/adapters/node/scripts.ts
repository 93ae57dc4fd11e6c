import { isAbsolute } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { PathMap } from '../path-map.ts';
import type { Cdp } from './cdp.ts';
import type { Position, ScriptParsed } from './cdp-types.ts';
import { SourceMap } from './source-map.ts';
import { type Outline, outlineOf } from './syntax.ts';

const MAX_OUTLINED_CHARS = 8 * 1024 * 1024;

export function isDependency(file: string): boolean {
  return file.includes('/node_modules/');
}

/** A piece of code that the target has loaded. Its source map and outline are read when first needed. */
export class Script {
  readonly id: string;
  readonly url: string;
  /** A local path; Node's own modules have none. */
  readonly file?: string;
  private loaded?: { map?: SourceMap };
  private outlined?: Promise<Outline>;

  constructor(
    private readonly parsed: ScriptParsed,
    private readonly scripts: Scripts,
  ) {
    this.id = parsed.scriptId;
    this.url = parsed.url;
    this.file = scripts.localPath(parsed.url);
  }

  get isUsers(): boolean {
    return this.file !== undefined && !isDependency(this.file);
  }

  get map(): SourceMap | undefined {
    const { sourceMapURL } = this.parsed;
    if (!sourceMapURL || !this.file) return undefined;
    this.loaded ??= { map: SourceMap.load(sourceMapURL, this.file, (url) => this.scripts.localPath(url)) };
    return this.loaded.map;
  }

  /** In code that a compiler added, which has no line of its own in the source. */
  isAdded(position: Position): boolean {
    return this.map !== undefined && !this.map.original(position);
  }

  /** The place as its author knows it, or in the script itself where no map leads back. */
  place(position: Position): { file?: string; line: number } {
    return this.map?.original(position) ?? { file: this.file, line: position.lineNumber + 1 };
  }

  outline(): Promise<Outline> {
    this.outlined ??= this.source().then((text) => outlineOf(text, this.parsed.isModule === true));
    return this.outlined;
  }

  private async source(): Promise<string> {
    if ((this.parsed.length ?? 0) > MAX_OUTLINED_CHARS) return '';
    return (await this.scripts.cdp.send('Debugger.getScriptSource', { scriptId: this.id })).scriptSource;
  }
}

/** The target's named scripts. Code made by `eval` is not kept, since there is no end to it. */
export class Scripts {
  private readonly byId = new Map<string, Script>();
  onLoad?: (script: Script) => void;

  constructor(
    readonly cdp: Cdp,
    readonly paths: PathMap,
  ) {
    cdp.on('Debugger.scriptParsed', (parsed) => {
      if (!parsed.url) return;
      const script = new Script(parsed, this);
      this.byId.set(script.id, script);
      this.onLoad?.(script);
    });
  }

  get(id: string): Script | undefined {
    return this.byId.get(id);
  }

  all(): Script[] {
    return [...this.byId.values()];
  }

  localPath(url: string): string | undefined {
    try {
      const path = url.startsWith('file:') ? fileURLToPath(url) : url;
      return isAbsolute(path) ? this.paths.toLocal(path) : undefined;
    } catch {
      return undefined;
    }
  }
}

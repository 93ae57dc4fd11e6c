import type { PathMapping } from './adapter.ts';

/** Translates between local paths and those in a binary or on another machine. The longest prefix wins. */
export class PathMap {
  private readonly mappings: PathMapping[] = [];

  constructor(mappings: PathMapping[]) {
    for (const mapping of mappings) this.add(mapping);
  }

  add({ local, remote }: PathMapping): void {
    this.mappings.push({ local: local.replace(/\/+$/, ''), remote: remote.replace(/[\\/]+$/, '') });
  }

  toLocal(path: string): string {
    return this.translate(path, 'remote', 'local');
  }

  toRemote(path: string): string {
    return this.translate(path, 'local', 'remote');
  }

  private translate(path: string, from: keyof PathMapping, to: keyof PathMapping): string {
    let best: PathMapping | undefined;
    for (const mapping of this.mappings) {
      const fits = path === mapping[from] || path.startsWith(`${mapping[from]}/`);
      if (fits && (!best || mapping[from].length > best[from].length)) best = mapping;
    }
    return best ? best[to] + path.slice(best[from].length) : path;
  }
}

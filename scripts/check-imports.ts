// Top-level imports run one way: cmd → tui → src → actors, and any of them may use logs.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';

const LAYERS = ['cmd', 'tui', 'src', 'actors', 'logs'];
const RELATIVE_IMPORT = /\b(?:from|import)\s*\(?\s*['"](\.[^'"]*)['"]/g;
const root = resolve(process.argv[2] ?? '.');

const faults: string[] = [];
for (const [rank, layer] of LAYERS.entries()) {
  const names = readdirSync(join(root, layer), { recursive: true, encoding: 'utf8' });
  for (const file of names.filter((name) => /\.tsx?$/.test(name)).map((name) => join(root, layer, name))) {
    for (const [, specifier = ''] of readFileSync(file, 'utf8').matchAll(RELATIVE_IMPORT)) {
      const [target = ''] = relative(root, resolve(dirname(file), specifier)).split(sep);
      if (LAYERS.indexOf(target) < rank) faults.push(`${relative(root, file)}: ${layer} may not import ${specifier}`);
    }
  }
}
console.log(faults.join('\n') || 'Imports run one way.');
process.exitCode = faults.length > 0 ? 1 : 0;

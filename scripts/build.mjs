// Bundles each file in cmd/ into dist/. Plain JavaScript, because npm runs it to prepare a git install.
import { createHash } from 'node:crypto';
import { chmodSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';
import { build } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));
const dist = join(root, 'dist');
const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

/** @type {import('esbuild').Plugin} */
const quickStart = {
  name: 'quick-start',
  setup(bundler) {
    // What stays outside the bundle is required, not imported: an import is hoisted, and so loaded at every start.
    bundler.onResolve({ filter: /^(libsql$|node:)/ }, ({ path, kind }) =>
      kind === 'import-statement' ? { path, namespace: 'outside', sideEffects: false } : { path, external: true },
    );
    bundler.onLoad({ filter: /./, namespace: 'outside' }, ({ path }) => ({
      contents: `module.exports = require('${path}');`,
    }));
    // The SDK loads Ajv for its default validator, which src/mcp/server.ts replaces.
    bundler.onLoad({ filter: /sdk.dist.esm.validation.ajv-provider\.js$/ }, () => ({
      contents: 'export class AjvJsonSchemaValidator {}',
    }));
  },
};

/** @type {import('esbuild').BuildOptions} */
const options = {
  absWorkingDir: root,
  outdir: dist,
  entryNames: '[name]',
  write: false,
  bundle: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  mainFields: ['module', 'main'],
  minifyWhitespace: true,
  minifySyntax: true,
  external: ['react-devtools-core'],
  plugins: [quickStart],
  loader: { '.py': 'text', '.go': 'text', '.md': 'text' },
  define: { 'process.env.NODE_ENV': '"production"', 'process.env.DEV': '"false"' },
  // Bundled CommonJS packages still require Node's own modules.
  banner: {
    js: "import{createRequire as __createRequire}from'node:module';const require=__createRequire(import.meta.url);",
  },
  logLevel: 'warning',
};

/**
 * Leaves what the bridge loads on demand to the other bundle.
 * @type {import('esbuild').Plugin}
 */
const bridgeAlone = {
  name: 'bridge-alone',
  setup(bundler) {
    bundler.onResolve({ filter: /\/(http|standalone)\.ts$/ }, ({ path }) => ({
      path: `./${basename(path, '.ts')}.js`,
      external: true,
    }));
  },
};

const alone = ['cmd/dlv-mcp-server.ts', 'cmd/daemon.ts'];
const others = readdirSync(join(root, 'cmd'))
  .map((name) => `cmd/${name}`)
  .filter((entry) => !alone.includes(entry));
const [daemon, ...bundles] = await Promise.all([
  // One file, because an upgrade replaces dist/ under it, and its sessions must not lose what it has yet to load.
  // It is one function, for src/daemon/precompiled.ts to call.
  build({
    ...options,
    entryPoints: ['src/daemon/main.ts'],
    format: 'cjs',
    supported: { 'dynamic-import': false },
    define: { ...options.define, 'import.meta.url': '__url' },
    banner: { js: '(function(require,__url){"use strict";' },
    footer: { js: '})' },
  }),
  // One small file each, because an agent waits for them and each further file costs over a millisecond.
  build({ ...options, entryPoints: alone, plugins: [quickStart, bridgeAlone] }),
  build({ ...options, entryPoints: [...others, 'src/mcp/http.ts', 'src/daemon/standalone.ts'], splitting: true }),
]);
const outputFiles = bundles.flatMap((bundle) => bundle.outputFiles ?? []);
const daemonSource = daemon.outputFiles?.[0]?.text ?? '';
const id = outputFiles
  .reduce((hash, { contents }) => hash.update(contents), createHash('sha256').update(daemonSource))
  .digest('hex')
  .slice(0, 8);

// V8 checks bytecode against nothing but the length of its source, so the two are named for the build.
const compiled = new Script(daemonSource, { filename: 'daemon.cjs' });
const files = [
  ...outputFiles,
  { path: join(dist, `daemon-${id}.cjs`), contents: daemonSource },
  { path: join(dist, `daemon-${id}.cjs.bytecode`), contents: compiled.createCachedData() },
  { path: join(dist, 'build.json'), contents: JSON.stringify({ version, id }) },
];

// Files are replaced one by one, so a daemon that runs from dist/ never finds it empty.
mkdirSync(dist, { recursive: true });
for (const { path, contents } of files) {
  const draft = `${path}.${process.pid}`;
  writeFileSync(draft, contents);
  chmodSync(draft, 0o755);
  renameSync(draft, path);
}
const current = new Set(files.map(({ path }) => basename(path)));
for (const name of readdirSync(dist))
  if (!current.has(name)) rmSync(join(dist, name), { recursive: true, force: true });

/** Whose code a function is. `binary`: it has no source, but is in no system library either. */
export type Origin = 'project' | 'binary' | 'library';

const LIBRARY_FILES = [
  /^$|^node:|^</,
  /\/(node_modules|site-packages|dist-packages|pkg\/mod|\.cargo\/registry|\.rustup)\//,
  /\/lib\/python\d|(^|\/)_testmain\.go$|dlv_mcp_/,
  /^\/(usr\/)?(include|lib\w*)\/|^\/rustc\/|^\/rust\/deps\/|^library\/\w+\/src\//,
  // Distributions build their C libraries with relative source paths.
  /^(\w+\/)?\.\.?\/.*\.[chS]$/,
];
const BINARY_FILE = /\/[^./]+$|\.(out|bin|test|node|dylib|so[.\d]*)$/;
const LIBRARY_SYMBOL = /^(_start$|\(below main\)|<?(std|core|alloc|__gnu_cxx)::)/;

export function originOf(name: string, file: string): Origin {
  if (LIBRARY_FILES.some((pattern) => pattern.test(file)) || isGoStandard(name, file)) return 'library';
  if (!BINARY_FILE.test(file)) return 'project';
  return LIBRARY_SYMBOL.test(name) ? 'library' : 'binary';
}

/** Go's own packages have no dot in their path, and lie at GOROOT/src/PATH. */
function isGoStandard(name: string, file: string): boolean {
  if (!/\.(go|s)$/.test(file)) return false;
  if (/^(runtime|internal)[./]/.test(name) || /\/src\/(runtime|internal)\//.test(file)) return true;
  const path = /^[\w/]+(?=\.)/.exec(name)?.[0];
  return path !== undefined && path !== 'main' && file.replace(/[^/]*$/, '').endsWith(`/src/${path}/`);
}

/** A name without template arguments, parameters or the marks of a Go receiver: what people type. */
export function plainName(name: string): string {
  let plain = name.slice(0, 4096).replace(/(?<!\w)\(\*?([\w[\].]+)\)\./g, '$1.');
  for (let before = ''; before !== plain; ) {
    before = plain;
    plain = plain.replace(/(?<=[\w\]=).])(?<!\boperator)(?:(?:::)?<[^<>]*>|\([^()]*\)(?: const)?|\[[^[\]]*\])/g, '');
  }
  return plain;
}

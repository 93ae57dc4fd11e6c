// Does all set-up in a fresh clone: packages, the build and the debuggers. Plain JavaScript, as nothing is installed yet.
import { spawnSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const buildOnly = process.argv.includes('--build-only');
const forTests = process.argv.includes('--for-tests');

/** @type {(command: string, args: string[], env?: NodeJS.ProcessEnv) => boolean} */
const succeeds = (command, args, env = process.env) =>
  spawnSync(command, args, { cwd: root, env, stdio: ['ignore', 2, 2] }).status === 0;
/** @type {(name: string) => boolean} */
const onPath = (name) => (process.env.PATH ?? '').split(delimiter).some((folder) => existsSync(join(folder, name)));
/** @type {(path: string) => number} */
const changedAt = (path) => statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;

const upToDate = buildOnly || changedAt('node_modules/.package-lock.json') >= changedAt('package-lock.json');
// npm prepares a global install from git without the packages that the build needs, and passes its --global on.
const install = [
  'ci',
  '--global=false',
  `--prefix=${root}`,
  '--include=dev',
  '--ignore-scripts',
  '--no-audit',
  '--no-fund',
];
if (!(upToDate && changedAt('node_modules/esbuild') > 0) && !succeeds('npm', install)) process.exit(1);
if (!succeeds(process.execPath, ['scripts/build.mjs'])) process.exit(1);
if (buildOnly) process.exit();

// Tests keep their debuggers apart from the user's state folder.
const toolsHome = join(root, 'node_modules', '.cache', 'dlv-mcp-tools');
const env = forTests ? { ...process.env, DLV_MCP_HOME: toolsHome } : process.env;
const languages = [onPath('go') && 'go', forTests && onPath('python3') && 'python'].filter((name) => name !== false);
for (const language of languages) {
  if (!succeeds(process.execPath, ['dist/dlv-mcp.js', 'setup', language], env))
    console.error(`Going on without ${language}.`);
}

// bash-dap is a real adapter with no built-in entry, for the tests of config.json.
const testPython = join(toolsHome, 'test-python');
if (languages.includes('python') && !existsSync(testPython)) {
  succeeds('python3', [
    '-m',
    'pip',
    'install',
    '--quiet',
    '--disable-pip-version-check',
    '--target',
    testPython,
    'pytest',
    'bash-dap==0.3',
  ]);
}

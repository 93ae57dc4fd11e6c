import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { describe, test } from 'vitest';

export const root = join(import.meta.dirname, '..', '..');

/** A state folder that only holds debuggers, installed there by `npm test`. Each test's own folder links to them. */
export const toolsHome = join(root, 'node_modules', '.cache', 'dlv-mcp-tools');

export function onPath(name) {
  return (process.env.PATH ?? '').split(delimiter).some((folder) => existsSync(join(folder, name)));
}

/** `describe`, unless something that the tests need is missing: then they are skipped loudly, or fail under CI. */
export function describeWith(needs: Record<string, boolean>, title, body) {
  const missing = Object.keys(needs).filter((name) => !needs[name]);
  if (missing.length === 0) return describe(title, body);
  const message = `SKIPPED "${title}": this machine lacks ${missing.join(', ')}`;
  if (process.env.CI === 'true') {
    return test(title, () => {
      throw new Error(message);
    });
  }
  process.stderr.write(`\n!!! ${message}\n`);
  return describe.skip(title, body);
}

export const GO = { go: onPath('go'), dlv: onPath('dlv') || existsSync(join(toolsHome, 'bin', 'dlv')) };
export const dlv = existsSync(join(toolsHome, 'bin', 'dlv')) ? join(toolsHome, 'bin', 'dlv') : 'dlv';

export function goBuild(folder, output, flags = ['-gcflags=all=-N -l']) {
  execFileSync('go', ['build', ...flags, '-o', output, '.'], { cwd: folder, env: { ...process.env, PWD: folder } });
  return output;
}

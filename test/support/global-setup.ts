import { execFileSync } from 'node:child_process';

// Tests drive the built commands, as users do.
export default function setup() {
  execFileSync(process.execPath, ['scripts/build.mjs'], { stdio: 'inherit' });
}

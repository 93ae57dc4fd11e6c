import { readFileSync } from 'node:fs';

const LOOK_EVERY_MS = 300;

/**
 * A debugger does not notice that its stopped target was killed until it is next told to move it. This does, on Linux:
 * the target stays a zombie, whereas one that ends while running is reaped at once. The result stops watching.
 */
export function watchForKill(pid: number, killed: () => void): () => void {
  let looksDead = 0;
  const timer = setInterval(() => {
    try {
      const stat = readFileSync(`/proc/${pid}/stat`, 'latin1');
      // The last field is the wait status.
      looksDead = /\) [Zt] .* 9\s*$/.test(stat) ? looksDead + 1 : 0;
      if (looksDead < 2) return;
      killed();
    } catch {}
    clearInterval(timer);
  }, LOOK_EVERY_MS).unref();
  return () => clearInterval(timer);
}

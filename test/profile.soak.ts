import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { descendantsOf } from '../src/os/signals.ts';
import { profiling } from './support/profiling.ts';
import { fixture } from './support/world.ts';

function peakBytes(pid) {
  try {
    return Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) * 1024;
  } catch {
    return 0;
  }
}

test.each(['pprof', 'cpuprofile'])('a 100 MB %s is read within 1 GB, while the daemon answers', async (format) => {
  const { world, agent, sh, profile } = await profiling();
  const total = Number(sh(process.execPath, fixture('profile', 'large.mjs'), format, '100', 'large'));
  const [{ pid }] = world.daemons();
  let [reading, reader, answers] = [true, 0, 0];
  const result = profile({ file: 'large' }).finally(() => {
    reading = false;
  });
  const sample = async () => {
    await agent.call('list_sessions');
    reader = Math.max(reader, ...descendantsOf(pid).map(peakBytes));
    if (reader > 100e6) answers++;
    return reading;
  };
  await expect.poll(sample, { interval: 50, timeout: 600_000 }).toBe(false);
  expect([(await result).total, (await result).top_own[0].function]).toEqual([total, 'planted']);
  expect(answers).toBeGreaterThan(10);
  expect(reader + peakBytes(pid)).toBeLessThan(1e9);
});

import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { describeWith, GO } from './support/debuggers.ts';
import { flood, usageOf } from './support/faults.ts';
import { createWorld, example } from './support/world.ts';

describeWith(GO, 'long faults', () => {
  test('a target that prints 1 GB', () => flood(['1024']));

  test('a thousand sessions in turn: memory, file handles and the state folder level off', async () => {
    const world = createWorld({ config: { log: { max_file_mb: 1, max_files: 3 } } });
    const agent = await world.agent({ cwd: example('cart') });
    const samples = [];
    for (let session = 1; session <= 1000; session++) {
      expect(await agent.call('start_debugging', { program: '.', breakpoints: ['main.go:17'] })).toContain(
        'due = 1000',
      );
      await agent.call(session % 2 ? 'step_next' : 'get_threads');
      await agent.call('end_session');
      if (session % 100 === 0) samples.push(usageOf(world.daemons()[0].pid));
    }
    console.log(samples.map(({ megabytes, handles }) => `${megabytes.toFixed(0)} MB, ${handles} handles`).join('; '));
    const peak = (part) => Math.max(...part.map(({ megabytes }) => megabytes));
    expect(peak(samples.slice(5))).toBeLessThan(peak(samples.slice(0, 5)) + 20);
    expect(samples.at(-1).handles).toBeLessThanOrEqual(samples[0].handles + 2);
    expect(readdirSync(world.home).filter((name) => name.startsWith('debug_'))).toHaveLength(3);
    expect(readdirSync(join(world.home, 'builds'), { recursive: true })).toHaveLength(2);
    await expect.poll(() => world.targets()).toEqual([]);
  });
});

import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { describeWith, GO, goBuild } from './support/debuggers.ts';
import { at, goFixtures } from './support/go.ts';
import { expectTicking } from './support/service.ts';
import { createWorld, fixture } from './support/world.ts';

const location = at('busy', '// hot');
const CALLS = [
  ['add_breakpoint', { location }],
  ['add_breakpoint', { location, condition: 'n%50 == 0' }],
  ['add_breakpoint', { location, log_message: '{n}' }],
  ['add_breakpoint', { watch: 'shared' }],
  ['observe', { location, expressions: ['n'] }],
  ['remove_breakpoint', { all: true }],
  ['continue_execution', { timeout_ms: 20 }],
  ['step_next', { count: 1000, timeout_ms: 20 }],
  ['step_in', { timeout_ms: 200 }],
  ['step_out', { timeout_ms: 200 }],
  ['pause_execution', {}],
  ['get_threads', {}],
  ['evaluate_expression', { expression: 'work(1)', allow_calls: true }],
];

describeWith(GO, 'an attached process', () => {
  test('survives any calls, however the session then ends', async () => {
    const world = createWorld();
    const service = world.spawn(goBuild(fixture('go', 'busy'), join(world.base, 'busy')));
    const round = fc.tuple(
      fc.array(fc.constantFrom(...CALLS), { minLength: 2, maxLength: 8 }),
      fc.constantFrom('end', 'bridge', 'daemon'),
    );
    for (const [calls, ending] of fc.sample(round, { seed: 20261220, numRuns: 200 })) {
      const story = `${calls.map(([tool, args]) => [tool, ...Object.keys(args)].join(' ')).join('; ')}; ${ending}`;
      const agent = await world.agent({ cwd: goFixtures });
      await agent.call('start_debugging', { process_id: service.pid, breakpoints: [at('busy', '// ticks')] });
      for (const [tool, args] of calls)
        expect((await agent.raw(tool, args)).text, story).not.toMatch(/^(adapter_failed|timeout|exited)/);
      if (ending === 'end') await agent.call('end_session');
      else process.kill(ending === 'bridge' ? agent.pid : world.daemons()[0].pid, 'SIGKILL');
      await expect
        .poll(() => world.targets().map(({ pid }) => pid), { timeout: 5000, message: story })
        .toEqual([service.pid]);
      await expectTicking(service).catch(() => expect.fail(`${story}\n${service.output().slice(-1500)}`));
      await agent.close();
    }
  });
});

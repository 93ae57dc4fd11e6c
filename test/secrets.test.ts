import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { describeWith } from './support/debuggers.ts';
import { LANGUAGES, SECRET, SECRET_ENV } from './support/observing.ts';
import { createWorld } from './support/world.ts';

for (const { name, needs, program, cwd, sums } of LANGUAGES) {
  describeWith(needs, `secrets in ${name}`, () => {
    test('a secret shows only when it is revealed, and is kept nowhere', async () => {
      const world = createWorld();
      const [agent, json] = [await world.agent({ cwd }), await world.agent({ cwd, flags: ['--json'], name: 'json' })];
      const path = name === 'go' ? 'account.Password' : 'account.password';
      const seen = [];
      const call = async (tool, args = {}) => seen[seen.push((await agent.raw(tool, args)).text) - 1];
      const args = ['3', '9', '--api-key', SECRET, `--token=${SECRET}`].slice(0, name === 'rust' ? 2 : 5);
      expect(
        await call('start_debugging', {
          program,
          args,
          env: SECRET_ENV,
          breakpoints: [sums],
          session_id: 's',
          timeout_ms: 150_000,
        }),
      ).toMatch(/ann.*<masked>/);
      expect(await call('evaluate_expression', { expression: path })).toMatch(/= ["']<masked>["']/);
      expect(await agent.call('evaluate_expression', { expression: path, reveal: true })).toContain(SECRET);
      await call('get_variables', { depth: 3 });
      await call('evaluate_expression', { expression: path, start: 1, count: 100 });
      await call('evaluate_expression', { expression: `${path} == "${SECRET}"` });
      await call('evaluate_expression', { expression: `nope.token == "${SECRET}"`, reveal: true });
      seen.push(await json.call('get_variables', { session_id: 'agent/s', depth: 3 }));
      await call('add_breakpoint', { location: sums, log_message: `{${path}} {account}` });
      await call('observe', { location: sums, expressions: [path, 'account'] });
      await call('observe', { location: sums, expressions: ['i'], condition: `${path} == "${SECRET}"` });
      await call('remove_breakpoint', { id: 1 });
      await call('set_variable', { name: path, value: `"${SECRET}"` });
      expect(await call('continue_execution')).toMatch(/^exited[^]*\] ["']<masked>/);
      expect(await call('query_observations', { id: 1, view: 'events' })).toContain('<masked>');
      await call('query_observations', { where: `${path} == "${SECRET}"` });
      await call('manage_observations', { action: 'list' });
      const control = await world.control();
      for (const [method, params] of [['overview'], ['history', { after: 0 }], ['session', { id: 'agent/s' }]])
        seen.push(JSON.stringify(await control.request(method, params ?? {})));
      await expect.poll(world.log).toContain('call manage_observations');
      for (const file of readdirSync(world.home).filter((file) => /^observations|\.log$/.test(file)))
        seen.push(readFileSync(join(world.home, file), 'latin1'));
      expect(seen.flatMap((text) => text.match(new RegExp(`.{0,150}${SECRET.slice(2)}`, 'g')) ?? [])).toEqual([]);
    });
  });
}

test('output is masked, empty values and look-alikes are not, and config.json applies at once', async () => {
  const world = createWorld();
  world.write({
    'main.cjs': `function run(password, tokenizer, pageToken, cardNumber, apiKey) {
  console.log('API_KEY=' + apiKey, JSON.stringify({ apiKey }));
  return [password, tokenizer, pageToken, cardNumber];
}
run('', 'words', 'p2', '4242', process.argv[2]);
`,
  });
  const agent = await world.agent();
  await agent.call('start_debugging', { program: 'main.cjs', args: [SECRET], breakpoints: ['main.cjs:3'] });
  const variables = (pageToken, cardNumber) =>
    `password = ""\ntokenizer = "words"\npageToken = "${pageToken}"\ncardNumber = "${cardNumber}"\napiKey = "<masked>"`;
  expect(await agent.call('get_variables')).toBe(variables('<masked>', '4242'));
  await expect.poll(() => agent.call('get_output')).toMatch(/^API_KEY=<masked>\n/);
  writeFileSync(
    join(world.home, 'config.json'),
    JSON.stringify({ secrets: { deny: ['card_number'], allow: ['page_token'] } }),
  );
  expect(await agent.call('get_variables')).toBe(variables('p2', '<masked>'));
});

import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { sameLine } from '../src/compare/same-line.ts';
import { describeWith, GO, onPath } from './support/debuggers.ts';
import { PATIENT } from './support/observing.ts';
import { createWorld, example } from './support/world.ts';

test.each([
  ['a b c', 2, 'new a b c', 3],
  ['a x b x c', 4, 'z a x b y x c', 6],
  ['a old c', 2, 'z a new c', 3],
  ['a old c', 2, 'a one two c', undefined],
  ['a', 2, 'a', undefined],
])('in %s, line %i is, in %s, line %s', (ours, line, theirs, expected) =>
  expect(sameLine(line, ours.split(' '), theirs.split(' '))).toBe(expected),
);

const LOOP = `function run(count, fate) {
  for (let i = 0; i < count; i++) {
    if (i === 2 && fate === 'crash') throw new Error('boom');
    if (i === 2 && fate === 'hang') for (;;);
    const text = JSON.stringify({ pad: 'x'.repeat(3000), password: 'p'.repeat(300) + fate, fate });
    String(i, text); // here
  }
}
run(Number(process.argv[2]), process.argv[3]);
`;

async function loops() {
  const world = createWorld();
  world.write({ 'a.cjs': LOOP, 'b.cjs': `// Moved down.\n${LOOP.replace('let i = 0', 'let extra, i = 1')}` });
  const agent = await world.agent();
  const request = { program: 'a.cjs', location: 'a.cjs:6', args: ['4'], expressions: ['i'], ...PATIENT };
  const compare = async (args) => (await agent.raw('compare_runs', { ...request, ...args })).text;
  return { agent, compare };
}

test('it says when one run ends first, crashes, or never gets there', async () => {
  const { compare } = await loops();
  expect(await compare({ args_b: ['2'] })).toMatch(
    /^stopped: B ends first, after 2 hits that agreed; A is at hit 3\nhit 2 agreed: i = 1\nA stopped at run a\.cjs:6 .*\nB exited \(code 0\)/,
  );
  expect(await compare({ args: ['4', 'crash'], args_b: ['4'] })).toMatch(
    /A ends first[^]*\nA stopped \(.*boom.*a\.cjs:3/,
  );
  expect(await compare({ args: ['0'] })).toMatch(/^exited: neither run reached the location/);
  expect(await compare({ args: ['2'], args_b: ['4', 'crash'] })).toMatch(
    /^stopped: no difference in 2 hits, and neither came again/,
  );
});

test('it says when the time runs out, and the runs can still be inspected', async () => {
  const { agent, compare } = await loops();
  expect(await compare({ args_b: ['4', 'hang'], timeout_ms: 3000 })).toMatch(
    /^(running|building|stopped): no difference .* time ran out/,
  );
  await expect.poll(() => agent.call('get_status', { session_id: 'a-b' })).toMatch(/^(running|stopped)/);
});

test('another program is stopped at the line that answers to the location', async () => {
  const { compare } = await loops();
  expect(await compare({ program_b: 'b.cjs', expressions: null })).toMatch(
    /differ at hit 1\ni: A 0 · B 1\n[^]*B stopped at run b\.cjs:7[^]*not compared: extra/,
  );
});

test('a long string is shown where it differs, with its secrets masked', async () => {
  const { compare } = await loops();
  const reply = await compare({ args: ['1', 'one'], args_b: ['1', 'two'], expressions: ['text'] });
  expect(reply).toMatch(/text: A ….*<masked>.*one.* · B ….*<masked>.*two/);
  expect(reply).not.toContain('ppp');
});

test('a bad request is explained, and leaves no session', async () => {
  const { agent, compare } = await loops();
  expect(await compare({ location: 'a.cjs@nothing' })).toMatch(/^invalid_location: run A: no line/);
  expect(await compare({ program_b: 'missing.cjs' })).toMatch(/^launch_failed: .*missing\.cjs does not exist/);
  expect(await compare({ expressions: ['nope'] })).toMatch(/^evaluation_failed: nope could be read at no hit/);
  expect(await compare({ revision_b: 'HEAD' })).toMatch(/^invalid_argument: .*git repository/);
  expect(await compare({ revision_b: '--all' })).toMatch(/^invalid_argument/);
  expect(await agent.call('list_sessions')).toBe('no sessions');
});

describeWith({ ...GO, git: onPath('git') }, 'comparing with a revision', () => {
  test('it is built away from the tree, which stays as it was, and goes with its session', async () => {
    const world = createWorld();
    const folder = world.copy(example('cart'), join(world.dir, 'shop'));
    const git = (...args) =>
      execFileSync('git', ['-c', 'user.name=t', '-c', 'user.email=t@example.com', ...args], { cwd: world.dir });
    git('init', '-q');
    git('add', '.');
    git('commit', '-qm', 'Round down');
    const source = readFileSync(join(folder, 'main.go'), 'utf8');
    world.write({ 'main.go': `// Mended.\n//\n${source.replace('(rate / 100)', 'rate / 100')}` }, folder);
    const tree = () =>
      readdirSync(world.dir, { recursive: true }).map((name) => [name, statSync(join(world.dir, name)).mtimeMs]);
    const before = tree();
    const agent = await world.agent();
    const request = { program: 'shop', location: 'shop/main.go:19', ...PATIENT };
    expect(await agent.error('compare_runs', { ...request, revision_b: 'nope' })).toContain('no such commit');
    expect(await agent.call('compare_runs', { ...request, revision_b: 'HEAD' })).toMatch(
      /^stopped: the runs differ at hit 2\ndue: A 1799 · B 0\nsame: .*rate = 90\nhit 1 agreed: .*due = 1000\nA .*main\.go:19 .*\nB .*main\.go:17 · session shop-b · commit \w{10}$/,
    );
    expect(await agent.call('get_source', { session_id: 'shop-b' })).toContain('(rate / 100)');
    expect(tree()).toEqual(before);
    await agent.call('end_session', { session_id: 'shop-b' });
    await expect.poll(() => readdirSync(join(world.home, 'checkouts'))).toEqual([]);
  });
});

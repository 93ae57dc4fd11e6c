import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readEnvFile } from '../src/configurations/env-file.ts';
import { describeWith, GO } from './support/debuggers.ts';
import { goFixtures } from './support/go.ts';
import { startService } from './support/service.ts';
import { createWorld } from './support/world.ts';

const LAUNCH = `{
  // As VS Code writes it.
  "version": "0.2.0",
  "configurations": [
    { "name": "Café", "type": "go", "request": "launch", "mode": "auto", "program": "#{workspaceFolder}/flow",
      "args": ["where", "#{workspaceFolderBasename}", "#{env:WHO}", "#{input:size}"], "envFile": "#{workspaceFolder}/.env",
      "preLaunchTask": "build", "showLog": true, },
    { "name": "Current", "type": "go", "request": "launch", "program": "#{fileDirname}", "args": "exit" },
    { "name": "Tests", "type": "go", "request": "launch", "mode": "test", "program": "store" },
    { "name": "Pick", "type": "go", "request": "attach", "mode": "local", "processId": "#{command:pickProcess}" },
    { "name": "Server", "type": "go", "request": "launch", "program": "service" },
  ],
  "compounds": [{ "name": "Both", "configurations": ["Server", "Tests"] }],
  "inputs": [{ "id": "size", "type": "promptString", "default": "large" }],
}`.replaceAll('#{', '${');

const SAVED = {
  'UTF-8': (text) => text,
  'UTF-8 with a byte-order mark and CRLF': (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`,
  'UTF-8 with decomposed accents': (text) => text.replace('Café', 'Café'.normalize('NFD')),
  'UTF-16LE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'UTF-16BE without a mark': (text) => Buffer.from(text, 'utf16le').swap16(),
};

async function project(save = (text) => text) {
  const world = createWorld();
  world.write({ '.vscode/launch.json': save(LAUNCH), '.env': save('COLOUR=grün\n') }, world.copy(goFixtures));
  const agent = await world.agent({ env: { WHO: 'me' } });
  return {
    world,
    ...agent,
    run: (configuration, more) =>
      agent.raw('start_debugging', { configuration, timeout_ms: 150_000, ...more }).then(({ text }) => text),
  };
}

describeWith(GO, 'launch.json', () => {
  test.each(Object.keys(SAVED))(
    'saved as %s, it runs with its variables and envFile, and names what is ignored',
    async (form) => {
      const { world, run } = await project(SAVED[form]);
      const report = await run('Café');
      expect(report).toContain(`dir=${world.dir}/flow colour=grün args=["project" "me" "large"]`);
      expect(report).toContain('note: "Café": ignored preLaunchTask, showLog');
    },
  );

  test('is listed with the main packages and tests', async () => {
    expect((await (await project()).call('list_run_configurations')).split('\n')).toEqual(
      expect.arrayContaining([
        'configuration "Tests": go launch store',
        'configuration "Both": compound of Server, Tests',
        'program ./flow',
        'tests in ./store: TestOther, TestFile, TestTable',
      ]),
    );
  });

  test('what only an editor knows is asked for as an argument', async () => {
    const { world, run } = await project();
    expect(await run('Current')).toMatch(
      /^invalid_argument: .*launch\.json:8: \$\{fileDirname\} has a value only in an editor\. Pass `program`/,
    );
    expect(await run('Current', { program: 'crash/main.go' })).toMatch(/^exited \(code 3\)/);
    expect(await run('Pick')).toMatch(/launch\.json:10: .*process_id/);
    expect(await run('Pick', { process_id: (await startService(world)).pid, breakpoints: ['tick'] })).toMatch(
      /^stopped \(breakpoint 1\)/,
    );
    expect(await run('Nope')).toContain('It has "Café", "Current"');
  });

  test('a compound starts every member, and replies when one stops', async () => {
    const report = await (await project()).run('Both', { breakpoints: ['store.go:4'] });
    expect(report).toMatch(
      /^stopped \(breakpoint 1\) at store\.Size .* session Tests [^]*\n\nrunning · session Server/,
    );
    expect(report).not.toContain('note');
  });

  test('a broken file gives its path, line and cause', async () => {
    const { world, run, error } = await project();
    world.write({ '.env': 'A=1\n\nsecret words\n' });
    expect(await run('Café')).toBe(
      `invalid_argument: ${world.dir}/.env:3: expected NAME=value. Correct the file and try again.`,
    );
    world.write({ '.vscode/launch.json': LAUNCH.replace('"mode": "test",', '"mode": "test"') });
    expect(await error('list_run_configurations')).toContain('launch.json:9: comma expected');
  });
});

test('.env files as people write them', () => {
  const world = createWorld();
  const text =
    '# note\n export A = one two # why\nB="x # y\\n#{A}"\nC=\'#{A}\nmore\'\nD=\nE=a#b=c\nF= # nothing\nG=#{HOME}/bin'.replaceAll(
      '#{',
      '${',
    );
  world.write({ good: text, open: 'A=1\nB="never closed\n', legacy: Buffer.from('# grün\nA=grün', 'latin1') });
  expect(readEnvFile(join(world.dir, 'good'), { HOME: '/h' })).toEqual({
    A: 'one two',
    B: 'x # y\none two',
    C: `\${A}\nmore`,
    D: '',
    E: 'a#b=c',
    F: '',
    G: '/h/bin',
  });
  expect(() => readEnvFile(join(world.dir, 'legacy'), {})).toThrow('legacy:2: this line is not UTF-8');
  expect(() => readEnvFile(join(world.dir, 'open'), {})).toThrow('open:2: a quote is not closed');
});

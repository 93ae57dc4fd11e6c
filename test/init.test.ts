import { lstatSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'smol-toml';
import { expect, test } from 'vitest';
import { command, createWorld } from './support/world.ts';

const entry = { command: process.execPath, args: [command('dlv-mcp-server')] };

function setUp(files = {}) {
  const world = createWorld();
  world.write(files);
  const init = (...args) => world.shell(['init', ...args], { env: { HOME: world.dir, CODEX_HOME: '' } });
  return { world, init, read: (name, encoding = 'utf8') => readFileSync(join(world.dir, name), encoding) };
}

test.each([
  ['claude', '.mcp.json', '.claude/skills'],
  ['gemini', '.gemini/settings.json', '.gemini/skills'],
  ['cursor', '.cursor/mcp.json', '.cursor/skills'],
  ['codex', '.codex/config.toml', '.agents/skills'],
])('%s: prints the entry, and writes it with a skill only when asked', async (agent, file, skills) => {
  const { world, init, read } = setUp();
  const { stdout } = await init(agent);
  expect(agent === 'codex' ? { ...parse(stdout).mcp_servers.dlv } : JSON.parse(stdout).mcpServers.dlv).toEqual(entry);
  expect(readdirSync(world.dir)).toEqual([]);
  await init(agent, '--write');
  expect(read(file)).toBe(stdout);
  expect(read(`${skills}/dlv-debug/SKILL.md`)).toMatch(/^---\nname: dlv-debug[^]*get_threads/);
});

test("JSON keeps its comments, other servers, encoding, link and the user's flags", async () => {
  const text =
    '\ufeff{\r\n\t// mine\r\n\t"mcpServers": {\r\n\t\t"other": { "command": "é" },\r\n\t\t"dlv": {\r\n\t\t\t"command": "dlv-mcp-server",\r\n\t\t\t"args": ["--json"],\r\n\t\t\t"env": { "A": "1" },\r\n\t\t},\r\n\t},\r\n}\r\n';
  const { world, init, read } = setUp({ real: Buffer.from(text, 'utf16le') });
  symlinkSync('real', join(world.dir, '.mcp.json'));
  await init('claude', '--write');
  const merged = read('real', 'utf16le');
  expect(merged.startsWith(text.slice(0, text.indexOf('"dlv"')))).toBe(true);
  expect(merged.replace(/\s/g, '')).toContain(`"args":${JSON.stringify([...entry.args, '--json'])},"env":{"A":"1"}`);
  expect(lstatSync(join(world.dir, '.mcp.json')).isSymbolicLink()).toBe(true);
  await init('claude', '--write');
  expect(read('real', 'utf16le')).toBe(merged);
});

test('TOML keeps everything else, and an old entry is updated in place', async () => {
  const rest = 'tool_timeout_sec = 99 # slow\n\n[mcp_servers.other]\ncommand = "x"\n';
  const { init, read } = setUp({
    '.codex/config.toml': `# mine\nmodel = "m"\n[mcp_servers.dlv]\ncommand = "node"\nargs = [\n  "/old/dlv-mcp-server.js",\n]\n${rest}`,
  });
  await init('codex', '--write');
  expect(
    read('.codex/config.toml').startsWith('# mine\nmodel = "m"\n') && read('.codex/config.toml').endsWith(rest),
  ).toBe(true);
  expect({ ...parse(read('.codex/config.toml')).mcp_servers.dlv }).toEqual({ ...entry, tool_timeout_sec: 99 });
});

test.each([
  ['claude', '.mcp.json', '{\n  "mcpServers": {\n  oops', /\.mcp\.json:3: /],
  ['claude', '.mcp.json', '{"mcpServers": {"dlv": {"command": "another"}}}', /another server named "dlv"/],
  ['codex', '.codex/config.toml', 'a = 1\nb = ', /config\.toml:2: /],
])('%s: a file that cannot be merged is left as it is', async (agent, file, text, message) => {
  const { init, read } = setUp({ [file]: text });
  expect(await init(agent, '--write')).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
  expect(read(file)).toBe(text);
});

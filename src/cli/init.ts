import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { parseArgs } from 'node:util';
import { commandPath } from '../config/installation.ts';
import { encodingOf } from '../config/text-file.ts';
import { realPath, statOf } from '../os/files.ts';
import { mergeJson, mergeToml } from './merge-entry.ts';
import skill from './skill.md';
import { usageError } from './verbs.ts';

interface Agent {
  /** From the project's folder. Without it, the agent is set up for the user. */
  project?: string;
  /** From the home folder. */
  user: string;
  skills: string;
}

const AGENTS: Record<string, Agent> = {
  claude: { project: '.mcp.json', user: '.claude.json', skills: '.claude/skills' },
  codex: { user: '.codex/config.toml', skills: '.agents/skills' },
  gemini: { project: '.gemini/settings.json', user: '.gemini/settings.json', skills: '.gemini/skills' },
  cursor: { project: '.cursor/mcp.json', user: '.cursor/mcp.json', skills: '.cursor/skills' },
};

export function init(args: string[]): number {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: { write: { type: 'boolean' }, global: { type: 'boolean' } },
  });
  const [name = ''] = positionals;
  const agent = Object.hasOwn(AGENTS, name) ? AGENTS[name] : undefined;
  if (!agent)
    throw usageError(
      `init takes one of ${Object.keys(AGENTS).join(', ')}`,
      'Any other MCP client can use the entry that `dlv-mcp init claude` prints.',
    );
  const project = values.global ? undefined : agent.project;
  const base = project ? process.cwd() : homedir();
  const path =
    name === 'codex' && process.env.CODEX_HOME
      ? join(process.env.CODEX_HOME, 'config.toml')
      : join(base, project ?? agent.user);
  // Absolute paths, because an agent started from a desktop has a PATH of its own.
  const entry = { command: process.execPath, args: [commandPath('dlv-mcp-server')] };
  const merge = (text: string): string => (path.endsWith('.toml') ? mergeToml : mergeJson)(text, path, entry);
  if (!values.write) {
    console.error(`For ${path} (--write merges it and installs a skill):`);
    console.log(merge('').trimEnd());
    return 0;
  }
  editFile(path, merge);
  const skillPath = join(base, agent.skills, 'dlv-debug', 'SKILL.md');
  const edited = statOf(skillPath) && readFileSync(skillPath, 'utf8') !== skill;
  if (!edited) editFile(skillPath, () => skill);
  console.log(
    `Added the server to ${path}\n${edited ? `Kept your ${skillPath}; delete it to get the current one` : `Installed the skill in ${skillPath}`}`,
  );
  return 0;
}

/** Keeps the file's encoding, permissions and any link to it, and replaces it whole or not at all. */
function editFile(link: string, edit: (text: string) => string): void {
  const path = realPath(link);
  const stats = statOf(path);
  const bytes = stats ? readFileSync(path) : Buffer.alloc(0);
  const encoding = encodingOf(bytes);
  const [, mark = '', text = ''] = /^(\ufeff?)(.*)$/s.exec(decodeExactly(bytes, encoding, path)) ?? [];
  const edited = Buffer.from(mark + edit(text), encoding === 'utf-8' ? 'utf8' : 'utf16le');
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.${process.pid}`, encoding === 'utf-16be' ? edited.swap16() : edited, { mode: stats?.mode });
  renameSync(`${path}.${process.pid}`, path);
}

function decodeExactly(bytes: Buffer, encoding: string, path: string): string {
  try {
    return new TextDecoder(encoding, { ignoreBOM: true, fatal: true }).decode(bytes);
  } catch {
    throw usageError(
      `${path} is not UTF-8 or UTF-16`,
      'Nothing was changed. Save it as UTF-8, or add the entry by hand.',
    );
  }
}

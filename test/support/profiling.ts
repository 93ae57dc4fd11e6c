import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { createWorld, fixture, lineOf } from './world.ts';

/** A world whose project is a copy of one fixture, with an agent that gets JSON results. */
export async function profiling(language, { config = undefined, env = {} } = {}) {
  const world = createWorld({ config });
  if (language) world.copy(fixture('profile', language));
  const agent = await world.agent({ flags: ['--json'], env });
  const tree = () => readdirSync(world.dir, { recursive: true }).sort();
  return {
    world,
    agent,
    tree,
    kept: () => readdirSync(join(world.home, 'profiles')),
    profile: (args) => agent.json('profile', args),
    /** The text of a reply, or of an error. */
    text: async (args) => (await (await world.agent({ env })).raw('profile', args)).text,
    /** Runs a command in the project. */
    sh: (command, ...args) =>
      execFileSync(command, args, {
        cwd: world.dir,
        env: { ...world.env, PWD: world.dir },
        encoding: 'utf8',
        stdio: 'pipe',
      }),
    /** The place that the comment `// mark` or `# mark` is at. */
    at: (file, mark) => ({
      file: join(world.dir, file),
      line: lineOf(join(world.dir, file), `${file.endsWith('.py') ? '#' : '//'} ${mark}`),
    }),
  };
}

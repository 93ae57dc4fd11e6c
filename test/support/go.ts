import { createWorld, fixture, lineOf } from './world.ts';

export const goFixtures = fixture('go');

/** `flow/main.go:14` for the line of that fixture that holds the text. */
export const at = (program, text, file = 'main.go') =>
  `${program}/${file}:${lineOf(fixture('go', program, file), text)}`;

/** An agent that works in the Go fixtures. */
export async function goAgent({ flags = [], config = undefined } = {}) {
  const world = createWorld({ config });
  const agent = await world.agent({ flags, cwd: goFixtures });
  /** Starts a fixture and waits for its first stop or its exit. */
  const start = (program, args = {}) =>
    agent.call('start_debugging', { program: `./${program}`, timeout_ms: 150_000, ...args });
  return { world, agent, start, ...agent };
}

export const frameId = (text, name) => Number(new RegExp(`${name} .*frame_id (\\d+)`).exec(text)[1]);

import { resolve } from 'node:path';
import { DebugError } from '../errors.ts';
import { wrongState } from '../hub/call.ts';
import { choice, integer, optional, sessionId, text } from './fields.ts';
import { defineTool } from './tool.ts';

const MAX_COUNT = 4096;

export const inspectMachine = defineTool({
  name: 'inspect_machine',
  description: 'Disassembly, registers, memory, or how a binary was built.',
  input: {
    session_id: sessionId,
    what: choice(['disassembly', 'registers', 'memory', 'binary']),
    target: optional(text('Function, address or expression; for binary, a path')),
    count: optional(integer('Instructions or bytes', 1)),
  },
  effect: 'read',
  async run({ what, target, count }, call): Promise<{ what: string; lines: string[] }> {
    if (count && count > MAX_COUNT)
      throw new DebugError('limit_exceeded', `count is at most ${MAX_COUNT}`, 'Ask again from a later address.');
    if (what === 'binary' && target) {
      const { describeBinaryFile } = await import('../adapters/binary-facts.ts');
      return { what, lines: describeBinaryFile(resolve(call.place.cwd, target)) };
    }
    const session = call.session();
    const inspector = session.target?.debuggee.inspector;
    if (!inspector) throw wrongState(session, 'a live target');
    const machine = inspector.machine?.bind(inspector);
    if (!machine)
      throw new DebugError(
        'unsupported',
        `the ${session.launch?.language} debugger does not show machine state`,
        'Use evaluate_expression.',
      );
    const query = { what, target, count };
    if (what === 'binary') return { what, lines: await session.whileHalted(() => machine(undefined, query)) };
    return call.atStop(async (pause) => ({ what, lines: await machine(await pause.frame(call.client.id), query) }));
  },
  render: ({ lines }) => lines.join('\n'),
});

import { resolve } from 'node:path';
import type { StartContext } from '../adapters/adapter.ts';
import { describeAbnormalEnd, spawnOwned } from '../os/processes.ts';
import { scratchFolder } from '../os/scratch.ts';
import { TargetIo } from '../os/target-io.ts';
import type { Undo } from '../os/undo.ts';
import type { DapClient } from './client.ts';

/** What an adapter last asked us to run. */
export interface Terminal {
  io?: TargetIo;
}

/** Runs the adapter's commands on pipes of ours, and so gives the session the program's input and output. */
export function onRunInTerminal(client: DapClient, context: StartContext, undo: Undo): Terminal {
  const terminal: Terminal = {};
  client.handle('runInTerminal', async ({ args: [command, ...args], cwd, env: changes }) => {
    if (!command) throw new Error('there is no command to run');
    const scratch = scratchFolder();
    const io = await TargetIo.create(scratch.path).finally(scratch.remove);
    if (context.signal.aborted) io.close();
    context.signal.throwIfAborted();
    undo.add(() => io.close());
    // A null value unsets the variable.
    const entries = Object.entries({ ...context.env, ...changes });
    const env = Object.fromEntries(entries.filter((entry): entry is [string, string] => entry[1] !== null));
    const owned = spawnOwned(command, args, { cwd: resolve(context.cwd, cwd ?? ''), env, stdio: io.descriptors });
    undo.add(owned.stop);
    io.handOver();
    io.output.on('data', context.output);
    if (!owned.child.pid) throw new Error(describeAbnormalEnd(command, await owned.ended));
    terminal.io = io;
    return { processId: owned.child.pid };
  });
  return terminal;
}

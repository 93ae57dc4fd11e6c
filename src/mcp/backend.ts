import type { Duplex } from 'node:stream';
import { stateHome } from '../config/home.ts';
import { reachDaemon } from '../daemon/reach.ts';
import type { Standalone } from '../daemon/standalone.ts';
import { messageOf } from '../errors.ts';

/** Where an MCP server's sessions live. */
export class Backend {
  private local: Promise<Standalone> | undefined;

  constructor(private readonly standalone: boolean) {}

  /** The daemon, or this process if asked or if no daemon can be started, as in a sandbox. */
  async connect(): Promise<Duplex> {
    if (!this.standalone && !this.local) {
      try {
        return await reachDaemon(stateHome());
      } catch (error) {
        process.stderr.write(`dlv-mcp-server: running standalone, because ${messageOf(error)}\n`);
      }
    }
    this.local ??= import('../daemon/standalone.ts').then(({ startStandalone }) => startStandalone(stateHome()));
    return (await this.local).connect();
  }

  /** Ends the process, and first any sessions that live in it. */
  async exit(reason: string): Promise<void> {
    if (this.local) (await this.local).stop(reason);
    else process.exit();
  }
}

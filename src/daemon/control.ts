import { isLive } from '../../actors/session.ts';
import { currentBuild } from '../config/installation.ts';
import { DebugError, toDebugError } from '../errors.ts';
import { dispatch } from '../hub/dispatch.ts';
import type { Hub } from '../hub/hub.ts';
import { overview, sessionView } from '../hub/views.ts';
import type { Channel, Peer } from './channel.ts';
import type { Answer, Hello, Method, Params, Request } from './protocol.ts';

type Handlers = { [M in Method]: (params: Params<M>, id: number) => Answer<M> | Promise<Answer<M>> };

const CHANGE_EVERY_MS = 50;

/** Serves the shell or a console. */
export function serveControl(hub: Hub, hello: Hello, channel: Channel, stop: () => void): Peer {
  const client = hub.join(hello, hello.transport);
  const calls = new Map<number, AbortController>();
  let pendingChange: NodeJS.Timeout | undefined;
  const announceChange = (): void => {
    pendingChange ??= setTimeout(() => {
      pendingChange = undefined;
      channel.send({ changed: true });
    }, CHANGE_EVERY_MS);
  };
  if (hello.transport === 'console') hub.onChange.add(announceChange);

  const handlers: Handlers = {
    async call({ tool, args, quiet }, id) {
      const abort = new AbortController();
      calls.set(id, abort);
      const progress = (message: string): void => channel.send({ id, progress: message });
      return dispatch(hub, client, tool, args, { signal: abort.signal, progress, quiet }).finally(() =>
        calls.delete(id),
      );
    },
    cancel({ id }) {
      calls.get(id)?.abort();
      return null;
    },
    overview: () => overview(hub, client.id),
    history: ({ after }) => hub.figures.history.filter(({ seq }) => seq > after),
    session: ({ id }) => sessionView(hub, hub.sessions.find(client.id, id)),
    hold({ id, held }) {
      const session = hub.sessions.find(client.id, id);
      const { heldBy } = session.facts;
      if (heldBy && heldBy !== client.id)
        throw new DebugError('held_by_user', `${heldBy} holds ${id}`, 'Release it there first.');
      session.tell(held ? { type: 'HOLD', by: client.id } : { type: 'RELEASE' });
      session.log.info({ client: client.id }, held ? 'session held' : 'session released');
      hub.changed();
      return null;
    },
    status: () => ({
      pid: process.pid,
      version: currentBuild().version,
      uptime_ms: Date.now() - hub.figures.startedAt,
      sessions: hub.sessions.all().filter(({ state }) => isLive(state)).length,
      clients: [...hub.figures.clients.values()].reduce((total, { connections }) => total + connections, -1),
    }),
    stop() {
      setImmediate(stop);
      return null;
    },
  };

  return {
    async receive(message) {
      const { id, method, params } = (message ?? {}) as Request;
      try {
        if (!Object.hasOwn(handlers, method))
          throw new DebugError(
            'unsupported',
            `the daemon has no method ${method}`,
            'Run `dlv-mcp daemon stop`, then try again.',
          );
        channel.send({ id, answer: await handlers[method](params as never, id) });
      } catch (error) {
        channel.send({ id, error: toDebugError(error).failure });
      }
    },
    closed() {
      hub.onChange.delete(announceChange);
      clearTimeout(pendingChange);
      for (const call of calls.values()) call.abort();
      hub.leave(client);
    },
  };
}

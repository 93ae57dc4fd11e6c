import { type ActorRefFrom, type AnyActorLogic, type AnyActorRef, assign, enqueueActions, setup } from 'xstate';

export const HISTORY_LIMIT = 1000;

export interface CallRecord {
  seq: number;
  /** When it began, in ms since the epoch. */
  time: number;
  client: string;
  /** The full id. */
  session?: string;
  tool: string;
  args: unknown;
  duration_ms: number;
  /** The error code, if it failed. */
  error?: string;
  /** The start of the reply. */
  reply: string;
}

export interface ClientRecord {
  id: string;
  name: string;
  transport: string;
  directory: string;
  calls: number;
  last_seen: number;
  /** Shell calls from one project are one client with a connection each. */
  connections: number;
}

export interface Child {
  /** `session`, or a kind of task. */
  kind: string;
  ref: AnyActorRef;
}

export interface RouterEffects {
  now(): number;
  /** A child threw. The router has dropped it, and the others go on. */
  childFailed(address: string, child: Child, error: unknown): void;
}

export type RouterEvent =
  | { type: 'SPAWN'; address: string; kind: string; logic: AnyActorLogic; input: unknown }
  | { type: 'DROP'; address: string }
  | { type: 'CLIENT_JOINED'; client: Pick<ClientRecord, 'id' | 'name' | 'transport' | 'directory'> }
  | { type: 'CLIENT_LEFT'; id: string }
  | { type: 'CALL_FINISHED'; call: Omit<CallRecord, 'seq'> }
  | { type: `xstate.error.actor.${string}`; actorId: string; error: unknown }
  | { type: `xstate.done.actor.${string}`; actorId: string };

export interface RouterContext {
  effects: RouterEffects;
  startedAt: number;
  spawned: number;
  children: ReadonlyMap<string, Child>;
  clients: ReadonlyMap<string, ClientRecord>;
  requests: number;
  errors: number;
  history: CallRecord[];
}

const DEPARTED_CLIENTS_KEPT = 20;

/** Spawns, addresses and supervises sessions and tasks, and keeps the figures for the dashboard. */
export const routerMachine = setup({
  types: { context: {} as RouterContext, events: {} as RouterEvent, input: {} as RouterEffects },
}).createMachine({
  id: 'router',
  context: ({ input }) => ({
    effects: input,
    startedAt: input.now(),
    spawned: 0,
    children: new Map(),
    clients: new Map(),
    requests: 0,
    errors: 0,
    history: [],
  }),
  on: {
    SPAWN: {
      guard: ({ context, event }) => !context.children.has(event.address),
      actions: assign(({ context, event: { address, kind, logic, input }, spawn }) => ({
        spawned: context.spawned + 1,
        // Addresses are users' text and come back into use, so actors get ids of their own.
        children: new Map(context.children).set(address, {
          kind,
          ref: spawn(logic, { id: `child${context.spawned}` as never, input }),
        }),
      })),
    },
    DROP: {
      actions: enqueueActions(({ context, event, enqueue }) => {
        const child = context.children.get(event.address);
        if (!child) return;
        enqueue.stopChild(child.ref);
        enqueue.assign({ children: without(context.children, event.address) });
      }),
    },
    'xstate.error.actor.*': {
      actions: enqueueActions(({ context, event, enqueue }) => {
        for (const [address, child] of context.children) {
          if (child.ref.id !== event.actorId) continue;
          enqueue.raise({ type: 'DROP', address });
          enqueue(() => context.effects.childFailed(address, child, event.error));
        }
      }),
    },
    'xstate.done.actor.*': {
      actions: enqueueActions(({ context, event, enqueue }) => {
        for (const [address, { ref }] of context.children)
          if (ref.id === event.actorId) enqueue.raise({ type: 'DROP', address });
      }),
    },
    CLIENT_JOINED: {
      actions: assign(({ context: { clients, effects }, event: { client } }) => {
        const { calls = 0, connections = 0 } = clients.get(client.id) ?? {};
        const record = { ...client, calls, connections: connections + 1, last_seen: effects.now() };
        const departed = [...clients.values()].filter(({ id, connections }) => connections === 0 && id !== client.id);
        const forgotten = departed.sort((a, b) => b.last_seen - a.last_seen).slice(DEPARTED_CLIENTS_KEPT);
        return { clients: without(clients, ...forgotten.map(({ id }) => id)).set(client.id, record) };
      }),
    },
    CLIENT_LEFT: {
      actions: assign(({ context, event }) => ({
        clients: amend(context.clients, event.id, ({ connections }) => ({ connections: connections - 1 })),
      })),
    },
    CALL_FINISHED: {
      actions: assign(({ context, event: { call } }) => ({
        requests: context.requests + 1,
        errors: context.errors + (call.error ? 1 : 0),
        history: [...context.history.slice(1 - HISTORY_LIMIT), { seq: context.requests + 1, ...call }],
        clients: amend(context.clients, call.client, ({ calls }) => ({
          calls: calls + 1,
          last_seen: context.effects.now(),
        })),
      })),
    },
  },
});

export type RouterActor = ActorRefFrom<typeof routerMachine>;

function without<T>(map: ReadonlyMap<string, T>, ...keys: string[]): Map<string, T> {
  const copy = new Map(map);
  for (const key of keys) copy.delete(key);
  return copy;
}

function amend<T>(map: ReadonlyMap<string, T>, key: string, change: (old: T) => Partial<T>): ReadonlyMap<string, T> {
  const old = map.get(key);
  return old ? new Map(map).set(key, { ...old, ...change(old) }) : map;
}

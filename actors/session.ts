import {
  type ActorRefFrom,
  assign,
  cancel,
  enqueueActions,
  fromCallback,
  raise,
  type SnapshotFrom,
  setup,
} from 'xstate';

export type SessionState =
  'created' | 'initialized' | 'starting' | 'configuring' | 'running' | 'stopped' | 'ended' | 'failed';

export interface Stop {
  /** `breakpoint`, `step`, `pause`, `entry`, `until`, `watch`, `core`, or the language's word for a crash. */
  reason: string;
  threadId: number;
  breakpointIds: number[];
  message?: string;
  /** What the target was asked to do when it stopped. */
  after: 'continue' | 'next' | 'in' | 'out';
  /** The stop is in code that the user did not choose, so their own nearest frame is selected. */
  involuntary: boolean;
  deadlock?: boolean;
}

export interface Exit {
  code?: number;
  signal?: string;
}

export type ConnectionEvent =
  | { type: 'CONFIGURABLE' }
  | { type: 'RESUMED' }
  | { type: 'STOPPED'; stop: Stop }
  | { type: 'EXITED'; exit: Exit }
  | { type: 'FAILED'; error: Error };

/** Opens a connection to a debugger. The result closes it. */
export type Connect = (tell: (event: ConnectionEvent) => void) => () => void;

export interface SessionEffects {
  /** Let an attached target go on, because nobody has looked at it for too long. */
  resumeIdle(): void;
  /** The owner has gone, but something pins the session: drop whatever could stop the target. */
  leaveUnattended(): void;
  /** End the session and forget it. */
  dismiss(): void;
}

export interface SessionInput {
  effects: SessionEffects;
  graceMs: number;
  idleMs: number;
}

/** A place in the queue of calls. It is called when its turn comes. */
export type Ticket = (granted: true) => void;

export type SessionEvent =
  | ConnectionEvent
  | { type: 'INITIALIZE' }
  | { type: 'START'; connect: Connect; attached: boolean }
  | { type: 'END' }
  | { type: 'TAKE_TURN'; ticket: Ticket }
  | { type: 'LEAVE_TURN'; ticket: Ticket }
  | { type: 'CALLED' }
  | { type: 'CHANGED' }
  | { type: 'HOLD'; by: string }
  | { type: 'RELEASE' }
  | { type: 'PIN'; by: string }
  | { type: 'UNPIN'; by: string }
  | { type: 'OWNER_LEFT' }
  | { type: 'IDLE' };

export interface SessionContext extends SessionInput {
  attached: boolean;
  /** Counts stops and other changes that outdate what was read, such as a variable being set. */
  epoch: number;
  stop?: Stop;
  exit?: Exit;
  error?: Error;
  /** The first is being served. */
  turns: Ticket[];
  heldBy?: string;
  /** What keeps the session after its owner has left: persistent observation points. */
  pins: string[];
}

const base = setup({
  types: { context: {} as SessionContext, events: {} as SessionEvent, input: {} as SessionInput },
  actors: { connection: fromCallback<SessionEvent, Connect>(({ input, sendBack }) => input(sendBack)) },
  delays: {
    idle: ({ context }) => context.idleMs,
    // Someone's live process must not wait for a client that may never come back.
    grace: ({ context }) => (context.attached ? 0 : context.graceMs),
  },
  guards: {
    unheld: ({ context }) => context.heldBy === undefined,
    unheldAndPinned: ({ context }) => context.heldBy === undefined && context.pins.length > 0,
    unheldAndUnpinned: ({ context }) => context.heldBy === undefined && context.pins.length === 0,
  },
});

const stopIdleTimer = base.createAction(cancel('idle'));
const restartIdleTimer = base.enqueueActions(({ context, enqueue }) => {
  enqueue.cancel('idle');
  if (context.attached && context.heldBy === undefined) enqueue.raise({ type: 'IDLE' }, { id: 'idle', delay: 'idle' });
});
const whileHalted = {
  CALLED: { actions: restartIdleTimer },
  IDLE: { guard: 'unheld', actions: ({ context }: { context: SessionContext }) => context.effects.resumeIdle() },
} as const;

/** One debug session. `target` is the only record of what its program is doing; `owner` decides when it is dismissed. */
export const sessionMachine = base.createMachine({
  id: 'session',
  type: 'parallel',
  context: ({ input }) => ({ ...input, attached: false, epoch: 0, turns: [], pins: [] }),
  on: {
    TAKE_TURN: {
      actions: enqueueActions(({ context, event, enqueue }) => {
        enqueue.assign({ turns: [...context.turns, event.ticket] });
        if (context.turns.length === 0) enqueue(() => event.ticket(true));
      }),
    },
    LEAVE_TURN: {
      actions: enqueueActions(({ context, event, enqueue }) => {
        const turns = context.turns.filter((ticket) => ticket !== event.ticket);
        enqueue.assign({ turns });
        if (context.turns[0] === event.ticket) enqueue(() => turns[0]?.(true));
      }),
    },
    CHANGED: { actions: assign({ epoch: ({ context }) => context.epoch + 1 }) },
    HOLD: { guard: 'unheld', actions: assign({ heldBy: ({ event }) => event.by }) },
    RELEASE: { actions: [assign({ heldBy: undefined }), raise({ type: 'CALLED' })] },
    PIN: { actions: assign({ pins: ({ context, event }) => [...context.pins, event.by] }) },
    UNPIN: { actions: assign({ pins: ({ context, event }) => context.pins.filter((pin) => pin !== event.by) }) },
  },
  states: {
    target: {
      initial: 'created',
      on: {
        START: {
          target: '.live',
          actions: assign({ attached: ({ event }) => event.attached, exit: undefined, error: undefined }),
        },
        END: '.ended',
      },
      states: {
        created: { on: { INITIALIZE: 'initialized' } },
        initialized: {},
        live: {
          initial: 'starting',
          invoke: {
            src: 'connection',
            input: ({ event }: { event: SessionEvent }) => (event as Extract<SessionEvent, { type: 'START' }>).connect,
          },
          on: {
            RESUMED: '.running',
            STOPPED: {
              target: '.stopped',
              actions: assign(({ context, event }) => ({ stop: event.stop, epoch: context.epoch + 1 })),
            },
            EXITED: { target: 'ended', actions: assign({ exit: ({ event }) => event.exit }) },
            FAILED: { target: 'failed', actions: assign({ error: ({ event }) => event.error }) },
          },
          states: {
            starting: { on: { CONFIGURABLE: 'configuring' } },
            configuring: { entry: restartIdleTimer, exit: stopIdleTimer, on: whileHalted },
            running: {},
            stopped: { entry: restartIdleTimer, exit: [stopIdleTimer, assign({ stop: undefined })], on: whileHalted },
          },
        },
        ended: {},
        failed: {},
      },
    },
    owner: {
      initial: 'present',
      states: {
        present: { on: { OWNER_LEFT: 'away' } },
        away: { after: { grace: 'gone' } },
        gone: {
          always: [
            { guard: 'unheldAndUnpinned', target: 'dismissed' },
            { guard: 'unheldAndPinned', target: 'unattended' },
          ],
        },
        unattended: {
          entry: ({ context }) => context.effects.leaveUnattended(),
          always: { guard: 'unheldAndUnpinned', target: 'dismissed' },
        },
        dismissed: { entry: ({ context }) => context.effects.dismiss() },
      },
    },
  },
});

export type SessionActor = ActorRefFrom<typeof sessionMachine>;

export function stateOf({ value: { target } }: SnapshotFrom<typeof sessionMachine>): SessionState {
  return typeof target === 'string' ? target : target.live;
}

export function isLive(state: SessionState): boolean {
  return state === 'starting' || state === 'configuring' || state === 'running' || state === 'stopped';
}

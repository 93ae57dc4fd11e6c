import { type ActorRefFrom, assign, setup } from 'xstate';

export interface ObservationEffects {
  /** Put the breakpoint in the target, if there is one. */
  arm(): void;
  disarm(): void;
  /** Try once to reach the remote target again. */
  reconnect(): void;
  finished(reason: string): void;
}

export interface ObservationInput {
  effects: ObservationEffects;
  ttlMs: number;
}

export type ObservationEvent =
  | { type: 'PLANTED' }
  | { type: 'TARGET_GONE'; reconnect: boolean }
  | { type: 'REST'; ms: number }
  | { type: 'ENABLE' }
  | { type: 'DISABLE' }
  | { type: 'FINISH'; reason: string };

interface ObservationContext extends ObservationInput {
  restMs: number;
  /** Tries to reconnect since the target was last steady. */
  attempts: number;
  reason: string;
}

const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 15_000;
/** A target that is lost again sooner than this is crashing in a loop, and the backoff carries on. */
const STEADY_MS = 10_000;

/** One observation point. `link` is whether it has a target; `gate` is whether it wants hits. */
export const observationMachine = setup({
  types: { context: {} as ObservationContext, events: {} as ObservationEvent, input: {} as ObservationInput },
  delays: {
    ttl: ({ context }) => context.ttlMs,
    rest: ({ context }) => context.restMs,
    backoff: ({ context }) => Math.min(FIRST_RETRY_MS * 2 ** context.attempts, LONGEST_RETRY_MS),
  },
}).createMachine({
  id: 'observation',
  initial: 'live',
  context: ({ input }) => ({ ...input, restMs: 0, attempts: 0, reason: 'expired' }),
  states: {
    live: {
      type: 'parallel',
      after: { ttl: 'finished' },
      on: { FINISH: { target: 'finished', actions: assign({ reason: ({ event }) => event.reason }) } },
      states: {
        link: {
          initial: 'waiting',
          on: {
            PLANTED: '.planted',
            TARGET_GONE: [{ guard: ({ event }) => event.reconnect, target: '.reconnecting' }, { target: '.waiting' }],
          },
          states: {
            waiting: {},
            planted: { after: { [STEADY_MS]: { actions: assign({ attempts: 0 }) } } },
            reconnecting: {
              // Each failed try reports the target gone again, which must not put off the next.
              on: { TARGET_GONE: {} },
              after: {
                backoff: {
                  target: 'reconnecting',
                  reenter: true,
                  actions: [
                    assign({ attempts: ({ context }) => context.attempts + 1 }),
                    ({ context }) => context.effects.reconnect(),
                  ],
                },
              },
            },
          },
        },
        gate: {
          initial: 'open',
          on: { DISABLE: '.disabled' },
          states: {
            open: {
              entry: ({ context }) => context.effects.arm(),
              exit: ({ context }) => context.effects.disarm(),
              on: { REST: { target: 'resting', actions: assign({ restMs: ({ event }) => event.ms }) } },
            },
            resting: { after: { rest: 'open' } },
            disabled: { on: { ENABLE: 'open' } },
          },
        },
      },
    },
    finished: { type: 'final', entry: ({ context }) => context.effects.finished(context.reason) },
  },
});

export type ObservationActor = ActorRefFrom<typeof observationMachine>;

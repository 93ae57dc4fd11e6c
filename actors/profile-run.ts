import { assign, fromPromise, setup } from 'xstate';

/** The work of one run, in order. A step's signal aborts when the run is cancelled or its actor is stopped. */
export interface ProfileSteps {
  /** Builds the program and finds its profiler. */
  prepare(signal: AbortSignal): Promise<void>;
  record(signal: AbortSignal): Promise<void>;
  read(signal: AbortSignal): Promise<void>;
}

export interface ProfileRunContext {
  steps: ProfileSteps;
  /** What the current step last said that it was doing. */
  activity: string;
  error?: unknown;
}

export type ProfileRunEvent = { type: 'PROGRESS'; activity: string } | { type: 'CANCEL' };

const step = <Next extends string>(name: keyof ProfileSteps, next: Next) =>
  ({
    invoke: {
      src: 'step',
      input: ({ context }: { context: ProfileRunContext }) => ({ steps: context.steps, name }),
      onDone: next,
      onError: {
        target: 'failed',
        actions: { type: 'fail', params: ({ event }: { event: { error: unknown } }) => ({ error: event.error }) },
      },
    },
  }) as const;

export const profileRunMachine = setup({
  types: { context: {} as ProfileRunContext, events: {} as ProfileRunEvent, input: {} as ProfileSteps },
  actors: {
    step: fromPromise<void, { steps: ProfileSteps; name: keyof ProfileSteps }>(({ input, signal }) =>
      input.steps[input.name](signal),
    ),
  },
  actions: { fail: assign((_, { error }: { error: unknown }) => ({ error })) },
}).createMachine({
  id: 'profile',
  context: ({ input }) => ({ steps: input, activity: 'preparing' }),
  initial: 'preparing',
  on: {
    PROGRESS: { actions: assign(({ event }) => ({ activity: event.activity })) },
    CANCEL: '.cancelled',
  },
  states: {
    preparing: step('prepare', 'recording'),
    recording: step('record', 'reading'),
    reading: step('read', 'done'),
    done: { type: 'final' },
    failed: { type: 'final' },
    cancelled: { type: 'final' },
  },
});

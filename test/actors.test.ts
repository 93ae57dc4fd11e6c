import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { createActor, createMachine, SimulatedClock } from 'xstate';
import { ask } from '../actors/ask.ts';
import { HISTORY_LIMIT, routerMachine } from '../actors/router.ts';
import { isLive, sessionMachine, stateOf } from '../actors/session.ts';

const stop = { reason: 'step', threadId: 1, breakpointIds: [], after: 'next', involuntary: false };

function session() {
  const clock = new SimulatedClock();
  const effects = { resumeIdle: vi.fn(), leaveUnattended: vi.fn(), dismiss: vi.fn() };
  const actor = createActor(sessionMachine, { clock, input: { effects, graceMs: 30, idleMs: 300 } }).start();
  const connections = [];
  const start = (attached = false) =>
    actor.send({
      type: 'START',
      attached,
      connect(tell) {
        const connection = { tell, closes: 0 };
        connections.push(connection);
        return () => connection.closes++;
      },
    });
  return {
    actor,
    clock,
    effects,
    connections,
    start,
    send: (type, more) => actor.send({ type, ...more }),
    state: () => stateOf(actor.getSnapshot()),
  };
}

test('in any order of events, the machine and its connection agree', () => {
  const reached = new Set();
  const told = fc.constantFrom(
    { type: 'CONFIGURABLE' },
    { type: 'RESUMED' },
    { type: 'STOPPED', stop },
    { type: 'EXITED', exit: { code: 0 } },
    { type: 'FAILED', error: new Error() },
  );
  const sent = fc.constantFrom(
    'INITIALIZE',
    'START',
    'START',
    'END',
    'HOLD',
    'RELEASE',
    'CALLED',
    'OWNER_LEFT',
    'PIN',
    'UNPIN',
    'TIME',
  );
  const step = fc.oneof(sent, fc.record({ event: told, age: fc.constantFrom(1, 1, 1, 2) }));
  const property = fc.property(fc.array(step, { maxLength: 40 }), fc.boolean(), (steps, attached) => {
    const { actor, clock, effects, connections, start, send, state } = session();
    for (const next of steps) {
      const [before, dismissals] = [state(), effects.dismiss.mock.calls.length];
      const sender = next.event && connections.at(-next.age);
      const stale = sender?.closes > 0;
      if (next === 'START') start(attached);
      else if (next === 'TIME') clock.increment(400);
      else if (next.event) sender?.tell(next.event);
      else send(next, { by: 'someone' });
      const { status, context } = actor.getSnapshot();
      reached.add(state());
      expect(status).toBe('active');
      if (stale) expect(state()).toBe(before);
      expect(connections.map(({ closes }) => closes)).toEqual(
        connections.map((each) => (each === connections.at(-1) && isLive(state()) ? 0 : 1)),
      );
      expect(context.stop !== undefined).toBe(state() === 'stopped');
      if (state() === 'failed') expect(context.error).toBeDefined();
      if (isLive(state())) expect([context.error, context.exit]).toEqual([undefined, undefined]);
      if (effects.dismiss.mock.calls.length > dismissals)
        expect([dismissals, context.heldBy, context.pins]).toEqual([0, undefined, []]);
    }
    if (!attached) expect(effects.resumeIdle).not.toHaveBeenCalled();
  });
  fc.assert(property, { seed: 20261220, numRuns: 300 });
  expect([...reached].sort()).toEqual([
    'configuring',
    'created',
    'ended',
    'failed',
    'initialized',
    'running',
    'starting',
    'stopped',
  ]);
});

test('turns are given in order, and one that gives up is skipped', () => {
  const { send } = session();
  const served = [];
  const [a, b, c] = ['a', 'b', 'c'].map((name) => () => served.push(name));
  for (const ticket of [a, b, c]) send('TAKE_TURN', { ticket });
  send('LEAVE_TURN', { ticket: b });
  expect(served).toEqual(['a']);
  send('LEAVE_TURN', { ticket: a });
  expect(served).toEqual(['a', 'c']);
});

test('an attached target resumes when left alone, but not while calls come or a person holds it', () => {
  const { clock, effects, connections, start, send } = session();
  start(true);
  connections[0].tell({ type: 'STOPPED', stop });
  clock.increment(299);
  send('CALLED');
  clock.increment(299);
  send('HOLD', { by: 'console' });
  clock.increment(1000);
  send('RELEASE');
  clock.increment(299);
  expect(effects.resumeIdle).not.toHaveBeenCalled();
  clock.increment(1);
  expect(effects.resumeIdle).toHaveBeenCalledOnce();
});

test.each([
  [false, 30],
  [true, 0],
])('when its owner leaves, a session with attached=%s goes after %i ms', (attached, grace) => {
  const { clock, effects, start, send } = session();
  start(attached);
  send('OWNER_LEFT');
  if (grace > 0) clock.increment(grace - 1);
  expect(effects.dismiss).not.toHaveBeenCalled();
  clock.increment(1);
  expect(effects.dismiss).toHaveBeenCalledOnce();
});

test('an ask ends at its deadline or when it is cancelled', async () => {
  const [deaf, abort] = [{ send() {} }, new AbortController()];
  expect(await ask({ send: (reply) => reply(5) }, (reply) => reply, { deadlineMs: 1 })).toBe(5);
  expect(await ask(deaf, () => 0, { deadlineMs: 1 })).toBeUndefined();
  const waiting = ask(deaf, () => 0, { deadlineMs: 1e9, signal: abort.signal });
  abort.abort();
  expect(await waiting).toBeUndefined();
});

test('a child that throws is dropped, and the router and the others go on', () => {
  const childFailed = vi.fn();
  const router = createActor(routerMachine, { input: { now: () => 0, childFailed } }).start();
  const logic = createMachine({ on: { BREAK: { actions: () => JSON.parse('{') } } });
  for (const address of ['a.b', 'c']) router.send({ type: 'SPAWN', address, kind: 'session', logic, input: undefined });
  router.getSnapshot().context.children.get('a.b').ref.send({ type: 'BREAK' });
  const { status, context } = router.getSnapshot();
  expect([status, [...context.children.keys()], childFailed.mock.calls[0][0]]).toEqual(['active', ['c'], 'a.b']);
});

test('the router counts every call and keeps the latest', () => {
  const router = createActor(routerMachine, { input: { now: () => 9, childFailed() {} } }).start();
  router.send({ type: 'CLIENT_JOINED', client: { id: 'a' } });
  for (let call = 0; call < HISTORY_LIMIT + 10; call++)
    router.send({ type: 'CALL_FINISHED', call: { client: 'a', error: call < 3 ? 'timeout' : undefined } });
  const { requests, errors, history, clients } = router.getSnapshot().context;
  expect([requests, errors, history.length, history[0].seq, clients.get('a').calls]).toEqual([1010, 3, 1000, 11, 1010]);
});

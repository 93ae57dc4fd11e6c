import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { createActor, SimulatedClock } from 'xstate';
import { observationMachine } from '../actors/observation.ts';
import { candidatesIn, pathsIn } from '../src/observe/assignments.ts';
import { chooser, PauseBudget } from '../src/observe/pacing.ts';
import { parseWhere } from '../src/observe/where.ts';

const seeded = { seed: 6, numRuns: 200 };

describe('the machine', () => {
  function start() {
    const [clock, log] = [new SimulatedClock(), []];
    const note = (name) => (detail) =>
      log.push([name, detail, clock.now()].filter((part) => part !== undefined).join(' '));
    const effects = Object.fromEntries(['arm', 'disarm', 'reconnect', 'finished'].map((name) => [name, note(name)]));
    const actor = createActor(observationMachine, { input: { effects, ttlMs: 100_000 }, clock }).start();
    const pass = (ms) => {
      for (let left = ms; left > 0; left -= 50) clock.increment(50);
    };
    return { actor, log, pass };
  }

  test('a rest ends by itself, unless the point is disabled meanwhile, and expiry disarms it', () => {
    const { actor, log, pass } = start();
    actor.send({ type: 'REST', ms: 500 });
    pass(1000);
    actor.send({ type: 'REST', ms: 500 });
    actor.send({ type: 'DISABLE' });
    pass(1000);
    actor.send({ type: 'ENABLE' });
    pass(100_000);
    expect(log).toEqual([
      'arm 0',
      'disarm 0',
      'arm 500',
      'disarm 1000',
      'arm 2000',
      'disarm 100000',
      'finished expired 100000',
    ]);
  });

  test('reconnecting backs off, and starts over only after a steady spell', () => {
    const { actor, log, pass } = start();
    const tries = () =>
      log
        .splice(0)
        .flatMap((entry) => /^reconnect (\d+)/.exec(entry)?.[1] ?? [])
        .map(Number);
    const lose = () => actor.send({ type: 'TARGET_GONE', reconnect: true });
    for (let second = 0; second < 50; second++) {
      lose();
      pass(1000);
    }
    expect(tries()).toEqual([250, 750, 1750, 3750, 7750, 15_750, 30_750, 45_750]);
    actor.send({ type: 'PLANTED' });
    lose();
    pass(15_000);
    expect(tries()).toEqual([65_000]);
    actor.send({ type: 'PLANTED' });
    pass(10_000);
    lose();
    pass(250);
    expect(tries()).toEqual([75_250]);
  });
});

describe('pacing', () => {
  test('a line that is always hot spends its budget, and no more', () => {
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 80 }), fc.integer({ min: 0, max: 10 }), (hitMs, armMs) => {
        const budget = new PauseBudget(() => 0.05);
        let [now, paused] = [0, 0];
        const hold = (ms) => {
          now += ms;
          paused += ms;
          budget.spend(ms, now);
        };
        while (now < 120_000) {
          const rest = budget.restAfter(hitMs, now);
          hold(hitMs);
          now += rest;
          if (rest > 0) hold(armMs);
        }
        expect(paused / now).toBeGreaterThan(0.04);
        expect(paused / now).toBeLessThan(0.051);
      }),
      { ...seeded, numRuns: 50 },
    );
  });

  test('a quiet line is never disarmed', () => {
    const budget = new PauseBudget(() => 0.05);
    for (let now = 0; now < 60_000; now += 100) {
      expect(budget.restAfter(3, now)).toBe(0);
      budget.spend(3, now + 3);
    }
  });

  test('throttle records at most N in any second', () => {
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 5 }), fc.array(fc.nat(400), { minLength: 30 }), (every, gaps) => {
        const choose = chooser('throttle', every);
        let now = 0;
        const kept = gaps.map((gap) => (now += gap)).filter((time) => choose(time).record);
        expect(kept.length).toBeGreaterThanOrEqual(every);
        for (const [index, time] of kept.slice(every).entries())
          expect(time - kept[index]).toBeGreaterThanOrEqual(1000);
      }),
      seeded,
    );
  });
});

test.each([
  ['n == 5', ['5.0', '""'], true],
  ['n == 9007199254740993', ['9007199254740992', '""'], false],
  ['n>=-1.5 and s != "a b"', ['-1', "'a'"], true],
  ['n < 5', ['nil', '""'], false],
  ['s == "a && b"', ['1', "'a && b'"], true],
  ['s !~ b || n = 2', ['1', '"abc"'], false],
])('where %s on %j is %s', (where, values, expected) => expect(parseWhere(where, ['n', 's'])(values)).toBe(expected));

test.each(['n', 'n >', 'n > a', 'n == 1 &&', 'n == 1 s == 2', 'm == 1', 'n == s'])('where %s is refused', (where) =>
  expect(() => parseWhere(where, ['n', 's'])).toThrow(/^invalid_argument: where/),
);

// Lines that end in ◀ are the ones to pick.
describe('finding where to observe', () => {
  test.each([
    ['x', 'func f() {\n\tx, err := g(\n\t\t1,\n\t)\n\n\t// use\n\tuse(x) ◀\n}'],
    ['x', 'func f() {\n\tvar x int = 1\n\tif ok {\n\t\tx = 2\n\t} else {\n\t\tx = 3\n\t}\n\treturn x ◀\n}'],
    ['sum', 'func f() {\n\tsum := 0\n\tfor _, n := range all {\n\t\tsum += n ◀\n\t}\n}'],
    ['n', 'func f() {\n\tfor _, n := range all {\n\t\tuse(n) ◀\n\t}\n}'],
    ['err', 'func f() {\n\tif err := g(); err != nil {\n\t\treturn err ◀\n\t}\n}'],
    ['c.count', 'func (c *C) Add() {\n\tc.count++\n\tc.save() ◀\n}'],
    ['x', 'func f() {\n\tx := 1\n\tuse(x) ◀\n}\n\nfunc g() {\n\tx := 2\n\tuse(x) ◀\n}'],
    ['x|y', 'func f() {\n\tx := 1\n\tuse(x)\n}\n\nfunc g() {\n\tx := 2\n\ty := x\n\tuse(y) ◀\n}'],
    [
      'x|y',
      'func f() {\n\ty := 1\n\tuse(y)\n}\n\nfunc g() {\n\tx := 2\n\tfor {\n\t\ty := h()\n\t\tuse(x, y) ◀\n\t}\n}',
    ],
    ['x', 'func f() {\n\tlog("x = 1")\n\t// x = 2\n\tif x == 3 {\n\t\tmax = 1\n\t\ta.x = 4\n\t}\n}'],
    ['len(rows)', 'def f():\n    rows: list[int] = load(\n        rows=1,\n    )\n    return rows ◀'],
    ['x', 'def f():\n    try:\n        x = g()\n    except E:\n        pass\n    return x ◀'],
    ['order', 'def f(order):\n    """Ship it.\n\n    Now.\n    """\n    ship(order) ◀'],
    ['v', 'def f():\n    for k, v in pairs:\n        use(v) ◀'],
    ['f', 'def g():\n    with open(path) as f:\n        use(f) ◀'],
    ['x', 'def f():\n    call(x=1)\n    return 2'],
    ['a', 'const f = () => {\n  const { a, b } = load();\n  return a; ◀\n};'],
    ['req.url', 'serve((req, res) => {\n  res.end(req.url); ◀\n});'],
    ['row', 'for (const row of rows) {\n  use(row); ◀\n}'],
    ['p', 'int f(void)\n{\n    char *p = g();\n    return *p; ◀\n}'],
    ['i', 'void f() {\n    for (int i = 0; i < n; i++)\n    {\n        use(i); ◀\n    }\n}'],
    ['node->size', 'static void grow(struct node *node)\n{\n    node->size *= 2;\n    save(node); ◀\n}'],
    ['b', 'fn f() {\n    let (a, mut b) = g();\n    h(a, b); ◀\n}'],
    ['v', 'fn f() {\n    if let Some(v) = g() {\n        h(v); ◀\n    }\n}'],
  ])('%s in %j', (expressions, source) => {
    const lines = source.split('\n');
    const found = candidatesIn(
      lines.map((line) => line.replace(' ◀', '')),
      pathsIn(expressions.split('|')),
    );
    expect(found.map(({ line }) => line)).toEqual(
      lines.flatMap((line, index) => (line.endsWith('◀') ? [index + 1] : [])),
    );
  });
});

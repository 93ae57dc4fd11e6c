import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { SUBJECTS } from './conformance-subjects.ts';
import { describeWith, root } from './support/debuggers.ts';
import { createWorld, fixture, lineOf } from './support/world.ts';

const PATIENT = { timeout_ms: 150_000 };

/** The support table, as { feature: { column: cell } }. */
function readTable() {
  const section = readFileSync(join(root, 'docs', 'languages.md'), 'utf8').split('## What works where')[1];
  const [head, , ...rows] = /(^\|.*\n)+/m
    .exec(section)[0]
    .trim()
    .split('\n')
    .map((line) => line.split('|').map((cell) => cell.trim()));
  return Object.fromEntries(rows.map((row) => [row[1], Object.fromEntries(head.map((name, at) => [name, row[at]]))]));
}

const table = readTable();

/** Each is one session. Its checks run in order, and each names a row of the table. */
const RUNS = {
  stepping: {
    async 'Start at a breakpoint'({ start, at, line }) {
      const stop = await start('run', { breakpoints: [at('call')] });
      expect(stop).toMatchObject({ status: 'stopped', reason: 'breakpoint', frame: { line: line('call') } });
      expect(stop.frame.function).toMatch(/total$/);
    },
    async Locals({ json }) {
      const locals = valuesOf((await json('get_variables')).variables);
      expect(locals).toMatchObject({ count: '5', sum: '0', i: '0', label: expect.stringMatching(/^["']?cart["']?$/) });
      expect(locals.big).toMatch(/0,? 1,? 2.*…/);
    },
    async 'Step in'({ json }) {
      await json('remove_breakpoint', { all: true });
      const stop = await json('step_in');
      expect(stop.frame.function).toMatch(/price$/);
      expect(stop.callers[0].function).toMatch(/total$/);
    },
    async 'Step out'(run) {
      run.steppedOut = await run.json('step_out');
      expect(run.steppedOut.frame.function).toMatch(/total$/);
    },
    async 'Value returned'({ steppedOut }) {
      if (!steppedOut.returned) return 'no';
      expect(steppedOut.returned.map(({ value }) => value)).toEqual(['2']);
    },
    async 'Step over'({ json, line, steppedOut, value }) {
      if (steppedOut.frame.line === line('call')) expect((await json('step_next')).frame.line).toBe(line('add'));
      expect((await json('step_next')).frame.function).toMatch(/total$/);
      expect(await value('sum')).toBe('2');
    },
    async Evaluate({ value, arithmetic, agent }) {
      expect(await value(arithmetic('count * 10 + sum'))).toBe('52');
      expect(await agent.error('evaluate_expression', { expression: 'absent' })).toContain('evaluation_failed');
    },
    async 'Page a collection'({ json }) {
      const { result } = await json('evaluate_expression', { expression: 'big', start: 700, count: 3 });
      expect(result).toMatchObject({ length: 1000, next: 703 });
      expect(valuesOf(result.children)).toEqual({ '[700]': '700', '[701]': '701', '[702]': '702' });
    },
    async 'Page a string'({ json }) {
      const page = async (range) => (await json('evaluate_expression', { expression: 'text', ...range })).result;
      expect(await page({})).toMatchObject({ length: 6003, next: 2000 });
      expect((await page({ start: 5998 })).value).toMatch(/^…?["']?abEND["']?$/);
    },
    async 'Set a variable'(run) {
      expect((await run.json('set_variable', { name: 'sum', value: '102' })).variable.value).toBe('102');
      run.total = 130;
    },
    async 'Output and exit code'({ json, total = 30 }) {
      const end = await json('continue_execution', PATIENT);
      expect(end).toMatchObject({ status: 'exited', exit_code: 3 });
      expect(end.output).toBe(`total ${total}\nwarned\n`);
    },
  },

  breakpoints: {
    async 'Function breakpoint'({ start, json }) {
      expect((await start('run', { breakpoints: ['total'] })).frame.function).toMatch(/total$/);
      await json('remove_breakpoint', { all: true });
    },
    async Condition({ json, at, arithmetic, value }) {
      await json('add_breakpoint', { location: at('call'), condition: arithmetic('i == 1') });
      await json('continue_execution', PATIENT);
      expect(await value('i')).toBe('1');
    },
    async 'Hit count'({ json, at, value }) {
      const { breakpoint } = await json('add_breakpoint', { location: at('add'), hit_condition: '2' });
      await json('continue_execution', PATIENT);
      expect(await value('i')).toBe('2');
      await json('remove_breakpoint', { id: breakpoint.id });
    },
    async 'Log message'({ json, at }) {
      await json('add_breakpoint', { location: at('call'), log_message: 'at {i} with {sum}' });
      const { status, output } = await json('continue_execution', PATIENT);
      expect(status).toBe('exited');
      expect(output.match(/at \d+ with \d+/g)).toEqual(['at 3 with 12', 'at 4 with 20']);
    },
    async Restart({ json, value }) {
      expect(await json('restart_session')).toMatchObject({ status: 'stopped', reason: 'breakpoint' });
      expect(await value('i')).toBe('1');
    },
    async Watchpoint({ json }) {
      await json('add_breakpoint', { watch: 'sum' });
      expect(await json('continue_execution', PATIENT)).toMatchObject({ reason: 'watch', message: 'sum = 6 (was 2)' });
    },
    async 'Machine state'({ json }) {
      const { lines } = await json('inspect_machine', { what: 'disassembly' });
      expect(lines.filter((text) => text.startsWith('>'))).toHaveLength(1);
    },
  },

  running: {
    async Pause({ start, json }) {
      await start('spin', { timeout_ms: 0 });
      await expect.poll(async () => (await json('get_output')).output, { timeout: 150_000 }).toContain('spinning');
      const stop = await json('pause_execution', PATIENT);
      expect(stop).toMatchObject({ status: 'stopped', reason: 'pause' });
      expect(stop.frame.function).toMatch(/spin$/);
    },
    async 'Threads, grouped'({ json, line, oneThread }) {
      if (oneThread) {
        expect((await json('get_threads')).total).toBe(1);
        return 'one';
      }
      await json('continue_execution', { timeout_ms: 0 });
      const parked = async () => (await json('get_threads')).groups.filter(({ at }) => at.line === line('parked'));
      await expect.poll(parked).toMatchObject([{ count: 3 }]);
    },
    async 'No process left'({ json, world, files }) {
      await json('end_session');
      await expect.poll(() => world.targets().filter(({ argv }) => !/reaper|^tail /.test(argv))).toEqual([]);
      expect(readdirSync(world.dir, { recursive: true })).toEqual(files);
    },
  },

  input: {
    async Input({ start, json, at }) {
      await start('echo', { breakpoints: [at('done')], timeout_ms: 0 });
      await expect.poll(async () => (await json('get_status')).status, { timeout: 150_000 }).toBe('running');
      await json('send_input', { text: 'hello' });
      expect((await json('get_status', PATIENT)).status).toBe('stopped');
      await expect.poll(async () => (await json('get_output')).output).toContain('got hello');
    },
  },

  killed: {
    async 'Ends with a killed server'({ start, at, world }) {
      await start('run', { breakpoints: [at('call')] });
      process.kill(world.daemons()[0].pid, 'SIGKILL');
      await expect.poll(() => world.targets()).toEqual([]);
    },
  },

  crash: {
    async 'Stop at a crash'({ start, json, line, crash }) {
      if (!crash) return 'n/a';
      await start('crash', { timeout_ms: 0 });
      const stop = await json('get_status', PATIENT);
      expect(`${stop.reason}: ${stop.message}`).toMatch(crash);
      expect(stop.frame.line).toBe(line('crash'));
      expect(valuesOf(stop.variables).depth).toBe('7');
      const end = await json('continue_execution', PATIENT);
      expect(end.status).toBe('exited');
      expect(end.exit_signal ?? end.exit_code).toBeTruthy();
    },
  },
};

function valuesOf(variables) {
  return Object.fromEntries(variables.map(({ name, value }) => [name, value]));
}

async function prepare(subject) {
  const world = createWorld({ config: subject.config });
  world.copy(fixture('conformance', subject.folder));
  const agent = await world.agent({ flags: ['--json'], env: subject.env });
  const source = subject.source ?? subject.program;
  const line = (mark) => lineOf(join(world.dir, source), `${/\.(py|sh)$/.test(source) ? '#' : '//'} ${mark}`);
  return {
    arithmetic: (expression) => expression,
    ...subject,
    world,
    agent,
    line,
    json: agent.json,
    files: readdirSync(world.dir, { recursive: true }),
    at: (mark) => `${source}:${line(mark)}`,
    start: (mode, more) => agent.json('start_debugging', { program: subject.program, args: [mode], ...more }),
    value: async (expression) =>
      (await agent.json('evaluate_expression', { expression, ...subject.evaluate })).result.value,
  };
}

test('the support table has a row for each check and a column for each language, and no others', () => {
  expect(Object.keys(table).sort()).toEqual(Object.values(RUNS).flatMap(Object.keys).sort());
  expect(Object.keys(table.Locals).filter(Boolean)).toEqual(SUBJECTS.map(({ column }) => column));
});

for (const subject of SUBJECTS) {
  describeWith(subject.needs ?? {}, subject.column, () => {
    test.each(Object.entries(RUNS))('%s', async (_, checks) => {
      const run = await prepare(subject);
      for (const [feature, check] of Object.entries(checks)) {
        const result = await check(run).catch((error) => {
          if (/ failed: .*\bunsupported\b/.test(error.message)) return 'no';
          throw Object.assign(error, { message: `${feature}: ${error.message}` });
        });
        expect.soft(table[feature]?.[subject.column], `docs/languages.md on "${feature}"`).toBe(result ?? 'yes');
      }
    });
  });
}

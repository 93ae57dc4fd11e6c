import { expect, test } from 'vitest';
import { describeWith, GO } from './support/debuggers.ts';
import { goFixtures } from './support/go.ts';
import { createWorld, example } from './support/world.ts';

async function transcript(cwd, calls) {
  const agent = await createWorld().agent({ cwd });
  let text = '';
  for (const [tool, args = {}] of calls) {
    const reply = await agent.raw(tool, { ...args, timeout_ms: tool === 'get_status' ? undefined : 150_000 });
    text += `→ ${tool} ${JSON.stringify(args)}\n${reply.text}\n\n`;
  }
  // How many frames and goroutines the runtime has depends on the Go version and the machine.
  return text
    .replaceAll(cwd, '<project>')
    .replace(/\d+ goroutines \(\d+/g, 'N goroutines (N')
    .replace(/\(#\d+,/g, '(#N,')
    .replace(/^#([3-9]) /gm, '#N ');
}

describeWith(GO, 'golden transcripts', () => {
  test('a wrong value', async () => {
    const text = await transcript(example('cart'), [
      ['start_debugging', { program: '.', breakpoints: ['main.go:17'] }],
      ['step_next'],
      ['step_next'],
      ['step_next', { until_true: 'due == 0' }],
      ['evaluate_expression', { expression: 'rate / 100' }],
      ['get_variables', { path: 'items' }],
      ['set_variable', { name: 'sum', value: '2799' }],
      ['remove_breakpoint', { id: 1 }],
      ['add_breakpoint', { location: '+0', log_message: '{item.SKU} costs {due}' }],
      ['step_out'],
      ['get_source', { lines: 5 }],
      ['list_breakpoints'],
      ['list_sessions'],
      ['continue_execution'],
      ['end_session'],
    ]);
    await expect(text).toMatchFileSnapshot('snapshots/wrong-value.txt');
  });

  test('the classic sequence, with explicit ids', async () => {
    const id = { session_id: 'debug1' };
    const text = await transcript(example('cart'), [
      ['create_debug_session', id],
      ['initialize_session', { ...id, client_id: 'me' }],
      ['launch_program', { ...id, name: 'cart', program: 'main.go' }],
      ['set_breakpoints', { ...id, file: 'main.go', lines: [17, 21, 29] }],
      ['set_breakpoints', { ...id, file: 'main.go', lines: [17] }],
      ['configuration_done', id],
      ['get_threads', id],
      ['get_stack_frames', { ...id, thread_id: 1 }],
      ['get_variables', { ...id, frame_id: 2 }],
      ['evaluate_expression', { ...id, expression: 'item.Cents', frame_id: 1 }],
      ['step_next', { ...id, thread_id: 1 }],
      ['set_breakpoints', { ...id, file: 'main.go', lines: [] }],
      ['continue_execution', { ...id, thread_id: 1 }],
    ]);
    await expect(text).toMatchFileSnapshot('snapshots/classic.txt');
  });

  test('crashes and exits', async () => {
    const text = await transcript(goFixtures, [
      ['start_debugging', { program: './crash' }],
      ['restart_session', { args: ['nil'] }],
      ['restart_session', { args: ['error'] }],
      ['add_breakpoint', { location: 'pick' }],
      ['restart_session', { args: ['exit'] }],
      ['step_next'],
    ]);
    await expect(text).toMatchFileSnapshot('snapshots/crashes.txt');
  });

  test('bad input, after which the session still works', async () => {
    const text = await transcript(example('cart'), [
      ['step_next'],
      ['start_debugging', {}],
      ['start_debugging', { program: 'nowhere.go' }],
      ['start_debugging', { program: '.', breakpoint: 'main.go:17' }],
      ['start_debugging', { program: '.', env: ['COLOUR'] }],
      ['start_debugging', { program: '.', breakpoints: ['main.go:21'] }],
      ['get_variables'],
      ['start_debugging', { program: '.', breakpoints: ['main.go:17', 'nope.go:1'] }],
      ['start_debugging', { program: '.', session_id: 'cart' }],
      ['get_status', { session_id: 'other' }],
      ['configuration_done'],
      ['step_next', { count: 'many' }],
      ['step_next', { count: 5000 }],
      ['step_next', { until_true: 'deu == 0' }],
      ['step_next', { thread_id: 999 }],
      ['step_next'],
      ['get_variables', { frame_id: 1 }],
      ['get_variables', { frame_id: 99 }],
      ['evaluate_expression', { expression: 'sum +' }],
      ['evaluate_expression', { expression: 'total(items)' }],
      ['set_variable', { name: 'sum', value: '"x"' }],
      ['add_breakpoint', { location: 'main.go:400' }],
      ['add_breakpoint', { location: 'main.go' }],
      ['add_breakpoint', { location: 'main.go@sum' }],
      ['add_breakpoint', { location: 'subtotal' }],
      ['add_breakpoint', { location: '/(/' }],
      ['add_breakpoint', { location: 'main.go:16', condition: 'rate ==' }],
      ['add_breakpoint', { location: 'main.go:16', hit_condition: 'often' }],
      ['add_breakpoint', { exception: 'caught' }],
      ['remove_breakpoint', { id: 7 }],
      ['continue_execution', { until: 'main.go:1' }],
      ['list_breakpoints'],
      ['evaluate_expression', { expression: 'sum' }],
    ]);
    await expect(text).toMatchFileSnapshot('snapshots/bad-input.txt');
  });
});

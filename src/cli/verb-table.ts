export interface Verb {
  names: [string, ...string[]];
  tool: string;
  /** Arguments that need no flag, in order. The last may end in `...` to take all the rest. */
  positionals?: string[];
  example?: string;
}

/** The shell's and the console's short names. Every tool also answers to its own name. */
export const VERB_TABLE: Verb[] = [
  {
    names: ['start'],
    tool: 'start_debugging',
    positionals: ['program'],
    example: 'start ./cmd/app --break main.go:42 -- --port 8080',
  },
  {
    names: ['attach'],
    tool: 'start_debugging',
    positionals: ['address'],
    example: 'attach 127.0.0.1:2345 --break handler.go:30',
  },
  { names: ['continue', 'c'], tool: 'continue_execution', positionals: ['until'], example: 'continue main.go:60' },
  { names: ['next', 'n'], tool: 'step_next', positionals: ['count'], example: "next --until-true 'i == 3'" },
  { names: ['step', 's'], tool: 'step_in', positionals: ['count'] },
  { names: ['out'], tool: 'step_out', positionals: ['count'] },
  { names: ['pause'], tool: 'pause_execution' },
  { names: ['status'], tool: 'get_status', example: 'status --timeout-ms 5000' },
  { names: ['frame'], tool: 'get_status', positionals: ['frame_id'], example: 'frame 2' },
  {
    names: ['break', 'b'],
    tool: 'add_breakpoint',
    positionals: ['location', 'condition...'],
    example: "break main.go:16 if 'due == 0'",
  },
  { names: ['watch'], tool: 'add_breakpoint', positionals: ['watch...'], example: 'watch cart.total' },
  { names: ['clear'], tool: 'remove_breakpoint', positionals: ['id|location'], example: 'clear 2' },
  { names: ['breakpoints'], tool: 'list_breakpoints' },
  {
    names: ['print', 'p'],
    tool: 'evaluate_expression',
    positionals: ['expression...'],
    example: "print 'items[1].Cents * 2'",
  },
  { names: ['locals'], tool: 'get_variables', positionals: ['path...'], example: 'locals --scope globals' },
  { names: ['set'], tool: 'set_variable', positionals: ['name', 'value...'], example: 'set sum 0' },
  { names: ['bt', 'stack'], tool: 'get_stack_frames', positionals: ['thread_id'] },
  {
    names: ['threads', 'goroutines'],
    tool: 'get_threads',
    positionals: ['filter...'],
    example: 'threads --growth-ms 1000',
  },
  { names: ['list', 'l'], tool: 'get_source', positionals: ['location'] },
  { names: ['output'], tool: 'get_output', positionals: ['filter'] },
  { names: ['input'], tool: 'send_input', positionals: ['text...'] },
  { names: ['machine'], tool: 'inspect_machine', positionals: ['what', 'target...'], example: 'machine binary ./app' },
  { names: ['restart'], tool: 'restart_session' },
  { names: ['kill', 'end', 'detach'], tool: 'end_session', positionals: ['session_id'] },
  { names: ['sessions'], tool: 'list_sessions' },
  { names: ['configurations'], tool: 'list_run_configurations', positionals: ['working_dir'] },
  {
    names: ['observe'],
    tool: 'observe',
    positionals: ['expressions...'],
    example: 'observe item.SKU due --at main.go:17',
  },
  { names: ['query'], tool: 'query_observations', positionals: ['id'], example: 'query --view changes' },
  { names: ['points'], tool: 'manage_observations', positionals: ['action', 'id'], example: 'points list' },
  {
    names: ['compare'],
    tool: 'compare_runs',
    positionals: ['program', 'location'],
    example: 'compare . main.go:17 --revision-b HEAD~1',
  },
  { names: ['profile'], tool: 'profile', positionals: ['program'], example: 'profile ./cmd/app --kind heap' },
  { names: ['create'], tool: 'create_debug_session', positionals: ['session_id'] },
  { names: ['initialize'], tool: 'initialize_session', positionals: ['session_id'] },
  { names: ['launch'], tool: 'launch_program', positionals: ['program'] },
  { names: ['attach-halted'], tool: 'attach_to_process', positionals: ['address'] },
  { names: ['set-breakpoints'], tool: 'set_breakpoints', positionals: ['file', 'lines...'] },
  { names: ['run'], tool: 'configuration_done' },
];

/** Short names for flags. */
export const FLAG_ALIASES: Record<string, string> = {
  '-s': 'session_id',
  '--session': 'session_id',
  '-b': 'breakpoints',
  '--break': 'breakpoints',
  '--at': 'location',
  '--if': 'condition',
  '--hit': 'hit_condition',
  '--log': 'log_message',
  '--frame': 'frame_id',
  '--thread': 'thread_id',
  '--pid': 'process_id',
};

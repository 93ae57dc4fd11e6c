import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { findLldbDap } from '../src/adapters/lldb/toolchain.ts';
import { GO, onPath, root, toolsHome } from './support/debuggers.ts';

/** pytest and bash-dap, which `npm test` installs with `pip install --target`. */
export const testPython = join(toolsHome, 'test-python');

function hasLldb() {
  try {
    return !!findLldbDap({ env: process.env });
  } catch {
    return false;
  }
}

export const PYTHON = { python3: onPath('python3'), debugpy: existsSync(join(toolsHome, 'debugpy')) };
export const LLDB = { 'lldb-dap': hasLldb(), cc: onPath('cc'), 'c++': onPath('c++') };
export const RUST = { ...LLDB, cargo: onPath('cargo') };
const BASH = { python3: onPath('python3'), 'bash-dap': existsSync(join(testPython, 'bash_dap')) };

const bashEntry = { command: ['python3', '-B', '-m', 'bash_dap'], extensions: ['.sh'] };

/** One program, written in each language. Each is a column of the support table. */
export const SUBJECTS = [
  { column: 'Go', folder: 'go', program: '.', source: 'main.go', needs: GO, crash: /panic: boom/ },
  { column: 'Python', folder: 'python', program: 'main.py', needs: PYTHON, crash: /ValueError: boom/ },
  { column: 'C', folder: 'c', program: 'main.c', needs: LLDB, crash: /SIGSEGV/ },
  { column: 'C++', folder: 'cpp', program: 'main.cpp', needs: LLDB, crash: /std::runtime_error: boom/ },
  { column: 'Rust', folder: 'rust', program: '.', source: 'src/main.rs', needs: RUST, crash: /panic: boom/ },
  { column: 'JavaScript', folder: 'javascript', program: 'main.mjs', crash: /Error: boom/, oneThread: true },
  {
    column: 'TypeScript',
    folder: 'typescript',
    program: 'main.mts',
    env: { PATH: [join(root, 'node_modules', '.bin'), process.env.PATH].join(delimiter) },
    crash: /Error: boom/,
    oneThread: true,
  },
  {
    column: 'bash',
    folder: 'bash',
    program: 'main.sh',
    needs: BASH,
    config: { adapters: { bash: bashEntry } },
    env: { PYTHONPATH: testPython },
    // To the server, $(( looks like a call.
    evaluate: { allow_calls: true },
    arithmetic: (expression) => `$((${expression}))`,
    oneThread: true,
  },
];

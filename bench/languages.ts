// Time to the first stop in each language, against the same adapter driven by bare DAP.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { findLldbDap } from '../src/adapters/lldb/toolchain.ts';
import { findInterpreter } from '../src/adapters/python/interpreter.ts';
import { commandPath } from '../src/config/installation.ts';
import { sourceLines } from '../src/debug/source.ts';
import { BareDap, type BareRequest } from './bare-dap.ts';
import { expectText, inTurns, PATIENT_MS, type Row, type Site, TOOLS, timed, withSite } from './harness.ts';

interface Subject extends Omit<BareRequest, 'line'> {
  language: string;
  program: string;
}

function subjectsIn({ project, env }: Site): Subject[] {
  const [script, module] = [join(project, 'python/main.py'), join(project, 'javascript/main.mjs')];
  const native = (language: string, file: string, compiler: string, ...flags: string[]): Subject => {
    const [source, program] = [join(project, file), join(project, `${compiler}.out`)];
    execFileSync(compiler, ['-g', ...flags, source, '-o', program]);
    const launch = { disableASLR: false, initCommands: ['settings set target.disable-aslr false'] };
    return { language, program, source, adapter: [findLldbDap({ env })], launch };
  };
  return [
    {
      language: 'Python',
      program: script,
      source: script,
      adapter: [findInterpreter(project, { env }), join(TOOLS, 'debugpy', 'debugpy', 'adapter')],
      launch: { console: 'internalConsole' },
    },
    native('C', 'c/main.c', 'cc', '-pthread'),
    native('C++', 'cpp/main.cpp', 'c++', '-pthread', '-std=c++17'),
    native('Rust', 'rust/src/main.rs', 'rustc', '--edition=2021'),
    {
      language: 'JavaScript',
      program: module,
      source: module,
      adapter: [process.execPath, commandPath('node-adapter')],
      launch: {},
    },
  ];
}

export function measureLanguages(): Promise<Row[]> {
  return withSite(['test', 'fixtures', 'conformance'], async (site) => {
    const { call } = await site.agent();
    const rows: Row[] = [];
    for (const { language, program, source, adapter, launch } of subjectsIn(site)) {
      const line = (sourceLines(source) ?? []).findIndex((text) => text.endsWith(' call')) + 1;
      const target = { program, args: ['run'] };
      const { ours, bare } = await inTurns(7, {
        async bare() {
          const [ms, session] = await timed(() =>
            BareDap.start({ adapter, source, line, launch: { ...target, cwd: site.project, ...launch } }, site),
          );
          await session.end();
          return ms;
        },
        async ours() {
          const [ms, reply] = await timed(() =>
            call('start_debugging', { ...target, breakpoints: [`${source}:${line}`], timeout_ms: PATIENT_MS }),
          );
          expectText(reply, 'stopped (breakpoint 1)');
          await call('end_session');
          return ms;
        },
      });
      rows.push({
        measure: `first stop in ${language}`,
        unit: 'ms',
        ours,
        against: ['bare DAP', bare],
        limit: 1.25 + 50 / bare,
      });
    }
    return rows;
  });
}

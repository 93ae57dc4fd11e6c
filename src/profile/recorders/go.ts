import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { minorOf } from '../../adapters/go/binary.ts';
import { buildFailed } from '../../adapters/go/build.ts';
import { classifyProgram, type GoProgram } from '../../adapters/go/program.ts';
import { findGo } from '../../adapters/go/toolchain.ts';
import { DebugError } from '../../errors.ts';
import { run } from '../../os/processes.ts';
import { splitWords } from '../../tools/words.ts';
import type { ProfileContext } from '../context.ts';
import { PPROF_KINDS } from '../kinds.ts';
import hook from './hook.go';
import type { Recorder } from './recorder.ts';

const FIRST_WITH_EXIT_HOOKS = 20;
const FIRST_TO_CHECK_LINKNAMES = 23;

export const goRecorder: Recorder = {
  kinds: PPROF_KINDS,
  async prepare(request, context) {
    const program = await classifyProgram(request, context.cwd);
    if (program.kind === 'binary')
      throw new DebugError(
        'unsupported',
        `${request.program} is a built Go binary, to which no profiling hook can be added`,
        'Pass its package folder as `program`, or the `url` of its net/http/pprof endpoint.',
      );
    const { kind, seconds, test } = request;
    const file = join(context.scratch, 'profile');
    return {
      command: await buildWithHook(program, context),
      args: program.args,
      cwd: program.kind === 'test' ? program.folder : undefined,
      env: { DLV_MCP_PROFILE_KIND: kind, DLV_MCP_PROFILE_FILE: file, DLV_MCP_PROFILE_TIME: `${seconds.toFixed(3)}s` },
      extension: 'pprof',
      collect: () => file,
      ranNoTest: (output) =>
        (test?.startsWith('Benchmark') ? /^PASS\n$/ : /^testing: warning: no tests to run/m).test(output),
    };
  },
};

/** An optimised build with hook.go in the package. Tests get it too: their own flags write nothing if they hang. */
async function buildWithHook(
  program: Exclude<GoProgram, { kind: 'binary' }>,
  context: ProfileContext,
): Promise<string> {
  const { kind, folder, sources, name } = program;
  const { scratch, env, signal } = context;
  const go = async (...args: string[]): Promise<string[]> => {
    const { code, stdout, stderr } = await run(findGo(context), args, { cwd: folder, env, signal });
    if (code !== 0) throw buildFailed(stderr + stdout, folder, context.cwd);
    return stdout.split('\n');
  };
  context.progress(`building ${name}`);
  const [version, goFlags = ''] = await go('env', 'GOVERSION', 'GOFLAGS');
  const minor = minorOf(version) ?? FIRST_TO_CHECK_LINKNAMES;
  if (minor < FIRST_WITH_EXIT_HOOKS)
    throw new DebugError(
      'unsupported',
      `${version} is too old to profile a run`,
      'Install Go 1.20 or later, or pass `file` or `url`.',
    );
  const [packageName, packageFolder = folder] = await go(
    'list',
    '-e',
    '-find',
    '-buildvcs=false',
    '-f',
    '{{.Name}}\n{{.Dir}}',
    ...sources,
  );

  const added = `0_dlv_mcp_hook${kind === 'test' ? '_test' : ''}.go`;
  const [hookFile, overlay, binary] = [
    join(scratch, 'hook.go'),
    join(scratch, 'overlay.json'),
    join(scratch, 'program'),
  ];
  const source = hook.replace('package main', `package ${packageName || 'main'}`);
  const modern = minor >= FIRST_TO_CHECK_LINKNAMES;
  writeFileSync(hookFile, modern ? source : source.replace('internal/runtime/exithook.Add', 'runtime.addExitHook'));
  writeFileSync(overlay, JSON.stringify({ Replace: { [join(packageFolder || folder, added)]: hookFile } }));
  // Ours would replace the caller's linker flags, which may set variables.
  const theirs = splitWords(goFlags).findLast((flag) => flag.startsWith('-ldflags=')) ?? '-ldflags=';
  await go(
    ...(kind === 'test' ? ['test', '-c', '-vet=off'] : ['build']),
    '-buildvcs=false',
    '-trimpath=false',
    `-overlay=${overlay}`,
    ...(modern ? [`${theirs} -checklinkname=0`] : []),
    `-o=${binary}`,
    ...(sources[0]?.endsWith('.go') ? [added] : []),
    ...sources,
  );
  return binary;
}

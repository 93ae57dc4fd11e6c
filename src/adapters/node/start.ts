import { basename, resolve } from 'node:path';
import { DebugError } from '../../errors.ts';
import { statOf } from '../../os/files.ts';
import { type Debuggee, isAttach, missingProgram, type StartContext, type TargetSpec } from '../adapter.ts';
import { connectInProcess, NodeControl } from './control.ts';
import type { AttachArguments, CommonArguments, LaunchArguments } from './dap-extensions.ts';
import { NodeInspector } from './inspector.ts';
import { planTest } from './node-test.ts';
import { loaderArguments, nodeExecutable } from './runtime.ts';

export async function start(spec: TargetSpec, context: StartContext): Promise<Debuggee> {
  if (spec.core)
    throw new DebugError('unsupported', 'a core file holds no JavaScript state to read', 'Run the program instead.');
  const attached = isAttach(spec);
  const common: CommonArguments = {
    stopOnEntry: spec.stopOnEntry,
    pathMap: spec.pathMap,
    timeoutMs: context.config.adapter_timeout_s * 1000,
    callTimeoutMs: context.config.call_timeout_s * 1000,
  };
  const { processId, host, port } = spec;
  const target: AttachArguments | LaunchArguments = attached
    ? { processId, host, port }
    : await launchArguments(spec, context);
  const startedAt = Date.now();
  const { client, server } = connectInProcess(context);
  const control = await new NodeControl(client, context, attached).open(attached ? 'attach' : 'launch', {
    ...common,
    ...target,
  });
  const inspector = new NodeInspector(client, control.capabilities);
  if (attached) return { control, inspector };
  return { control, inspector, builtAt: startedAt, input: (text, close) => server.input(text, close) };
}

async function launchArguments(spec: TargetSpec, context: StartContext): Promise<LaunchArguments> {
  const path = resolve(context.cwd, spec.program ?? '.');
  if (!statOf(path)) throw missingProgram(path);
  const cwd = spec.workingDir ?? context.cwd;
  const place = { ...context, env: { ...context.env, ...spec.env } };
  const test = spec.test === undefined ? undefined : await planTest(path, spec.test);
  if (test && !test.named)
    context.notice(`${basename(test.file)} does not hold the text "${spec.test}", so no test may match`);
  const program = test?.file ?? path;
  const hasLoader = spec.buildFlags.some((option) => /tsx|ts-node|-types\b/.test(option));
  const loader = hasLoader ? [] : await loaderArguments(program, place);
  return {
    program,
    args: spec.args,
    cwd,
    env: place.env,
    runtimeExecutable: nodeExecutable(place),
    // The adapter opens the inspector itself, and `--test` would move the program into a child process.
    runtimeArgs: [
      ...loader,
      ...spec.buildFlags.filter((it) => !/^--(inspect|test$)/.test(it)),
      ...(test?.options ?? []),
    ],
  };
}

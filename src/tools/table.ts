// Every tool, once. MCP, the shell, the console's prompt, help and the reference all come from here.
import type { ToolSet } from '../daemon/protocol.ts';
import { DebugError } from '../errors.ts';
import { addBreakpoint, listBreakpoints, removeBreakpoint, setBreakpoints } from './breakpoints.ts';
import {
  attachToProcess,
  configurationDone,
  createDebugSession,
  initializeSession,
  launchProgram,
} from './classic-start.ts';
import { compareRuns } from './compare.ts';
import { listRunConfigurations } from './configurations.ts';
import { inspectMachine } from './machine.ts';
import { continueExecution, pauseExecution, stepIn, stepNext, stepOut } from './moves.ts';
import { manageObservations, observe, queryObservations } from './observe.ts';
import { profileTool } from './profile.ts';
import { getOutput, getSource, sendInput } from './program-io.ts';
import { endSession, getStatus, listSessions, restartSession } from './sessions.ts';
import { getStackFrames, getThreads } from './stacks.ts';
import { startDebugging } from './start.ts';
import type { Tool } from './tool.ts';
import { evaluateExpression, getVariables, setVariable } from './values.ts';

const CORE: Tool[] = [
  continueExecution,
  stepNext,
  stepIn,
  stepOut,
  pauseExecution,
  getThreads,
  getStackFrames,
  getVariables,
  evaluateExpression,
];
const CLASSIC_START: Tool[] = [
  createDebugSession,
  initializeSession,
  launchProgram,
  attachToProcess,
  setBreakpoints,
  configurationDone,
];
const LEAN: Tool[] = [
  startDebugging,
  ...CORE,
  getStatus,
  addBreakpoint,
  removeBreakpoint,
  getOutput,
  restartSession,
  endSession,
];

export const TOOL_SETS: Record<ToolSet, Tool[]> = {
  lean: LEAN,
  classic: [...CLASSIC_START, ...CORE],
  all: [
    ...LEAN,
    listSessions,
    listRunConfigurations,
    listBreakpoints,
    setVariable,
    getSource,
    sendInput,
    inspectMachine,
    profileTool,
    observe,
    queryObservations,
    manageObservations,
    compareRuns,
    ...CLASSIC_START,
  ],
};

export function findTool(name: string, set: ToolSet = 'all'): Tool {
  const tool = TOOL_SETS[set].find((candidate) => candidate.name === name);
  if (tool) return tool;
  throw new DebugError(
    'invalid_argument',
    `no tool "${name.slice(0, 80)}"`,
    `The tools are: ${TOOL_SETS[set].map((known) => known.name).join(', ')}.`,
  );
}

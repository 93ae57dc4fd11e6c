import { relative, resolve } from 'node:path';
import { DebugError } from '../errors.ts';
import { statOf } from '../os/files.ts';
import { lines } from '../render/text.ts';
import { optional, text } from './fields.ts';
import { alwaysSafe, defineTool } from './tool.ts';

const MAX_PACKAGES = 40;
const TESTS_NAMED = 4;

export const listRunConfigurations = defineTool({
  name: 'list_run_configurations',
  description: 'What can be started here: .vscode/launch.json entries, Go main packages and tests.',
  input: { working_dir: optional(text()) },
  effect: 'read',
  unsafe: alwaysSafe,
  async run({ working_dir = '.' }, { place: { cwd } }) {
    const folder = resolve(cwd, working_dir);
    if (!statOf(folder)?.isDirectory())
      throw new DebugError('invalid_argument', `${folder} is not a folder`, 'Check working_dir.');
    const [{ membersOf, readLaunchJson }, { findRunnable }] = await Promise.all([
      import('../configurations/launch-json.ts'),
      import('../adapters/go/program.ts'),
    ]);
    const file = readLaunchJson(folder);
    const found = await findRunnable(folder);
    const programOf = (path: string): string =>
      relative(cwd, path).startsWith('..') ? path : `./${relative(cwd, path)}`.replace(/\/$/, '');
    const [mains, tested] = [found.filter(({ main }) => main), found.filter(({ tests }) => tests.length > 0)];
    const textOf = (value: unknown): string | undefined => (typeof value === 'string' ? value : undefined);
    return {
      configurations: (file?.configurations ?? []).map(({ name, type, request, program, module }) => ({
        name: String(name),
        type: textOf(type),
        request: textOf(request),
        program: textOf(program ?? module),
      })),
      compounds: (file?.compounds ?? []).map((compound) => ({
        name: String(compound.name),
        configurations: membersOf(compound),
      })),
      programs: mains.slice(0, MAX_PACKAGES).map((entry) => programOf(entry.folder)),
      tests: tested.slice(0, MAX_PACKAGES).map((entry) => ({
        program: programOf(entry.folder),
        count: entry.tests.length,
        names: entry.tests.slice(0, tested.length > 1 ? TESTS_NAMED : 100),
      })),
      packages_omitted: Math.max(0, mains.length - MAX_PACKAGES) + Math.max(0, tested.length - MAX_PACKAGES),
    };
  },
  render: ({ configurations, compounds, programs, tests, packages_omitted }) =>
    lines(
      configurations.map(({ name, type, request, program }) =>
        [`configuration "${name}":`, type, request, program].filter(Boolean).join(' '),
      ),
      compounds.map(
        ({ name, configurations: members }) => `configuration "${name}": compound of ${members.join(', ')}`,
      ),
      programs.map((program) => `program ${program}`),
      tests.map(
        ({ program, count, names }) =>
          `tests in ${program}: ${names.join(', ')}${count > names.length ? ` and ${count - names.length} more` : ''}`,
      ),
      packages_omitted && `… ${packages_omitted} more packages: narrow with working_dir`,
    ) || 'no launch.json entries, Go main packages or Go tests here; start_debugging takes any source file or binary',
});

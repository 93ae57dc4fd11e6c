import { basename, dirname, join, relative, resolve } from 'node:path';
import type { TargetSpec } from '../adapters/adapter.ts';
import { invalidLocation, isInside, parseLocation, resolveLocation } from '../debug/locations.ts';
import { sourceLines } from '../debug/source.ts';
import { DebugError } from '../errors.ts';
import { statOf } from '../os/files.ts';
import { toTargetSpec } from '../tools/target-spec.ts';
import type { Workplace } from '../workplace.ts';
import { type Checkout, checkOut } from './checkout.ts';
import { sameLine } from './same-line.ts';

export interface CompareRequest {
  program: string;
  location: string;
  expressions?: string[];
  args?: string[];
  env?: string[];
  program_b?: string;
  args_b?: string[];
  env_b?: string[];
  revision_b?: string;
}

/** How to start one of the two runs. */
export interface Side {
  spec: TargetSpec;
  place: Workplace;
  location: string;
  checkout?: Checkout;
}

/** The caller removes B's checkout, if it has one. */
export async function planSides(request: CompareRequest, place: Workplace, signal: AbortSignal): Promise<[Side, Side]> {
  const { program, args, env, program_b = program, args_b = args, env_b = env, revision_b } = request;
  const location = request.location.trim();
  const a: Side = { spec: toTargetSpec({ program, args, env }, place.cwd), place, location };
  const b: Side = { spec: toTargetSpec({ program: program_b, args: args_b, env: env_b }, place.cwd), place, location };
  const [pathA, pathB] = [resolve(place.cwd, program), resolve(place.cwd, program_b)];
  const form = parseLocation(location, [place.cwd, folderOf(pathA, place)]);
  if (pathA === pathB && !revision_b) return [a, b];
  b.checkout = revision_b ? await checkOut(revision_b, folderOf(pathB, place), place, signal) : undefined;
  try {
    if (b.checkout) moveInto(b.checkout, b, pathB);
    const roots: [string, string] = [place.cwd, folderOf(pathA, place)];
    // What is not found on disk is left to each debugger.
    const [site] = 'file' in form ? await resolveLocation(location, { roots }).catch(() => []) : [];
    if (site?.file) {
      const twin = twinOf(site.file, pathA, pathB, place);
      a.location = `${site.file}:${site.line}`;
      b.location = locationIn(
        b.checkout?.counterpart(twin) ?? twin,
        site,
        form.form === 'text' ? form.text : undefined,
      );
    }
    return [a, b];
  } catch (error) {
    b.checkout?.remove();
    throw error;
  }
}

function folderOf(path: string, { cwd }: Workplace): string {
  const stats = statOf(path);
  return !stats ? cwd : stats.isDirectory() ? path : dirname(path);
}

function moveInto(checkout: Checkout, side: Side, path: string): void {
  const { cwd } = side.place;
  const inside = checkout.counterpart(cwd);
  side.place = { ...side.place, cwd: statOf(inside) ? inside : checkout.root };
  // A module or package name is looked up from the directory that it runs in.
  if (!statOf(path)) return;
  const program = checkout.counterpart(path);
  if (!statOf(program)) {
    throw new DebugError(
      'launch_failed',
      `${relative(checkout.original, path)} is not in revision ${checkout.commit.slice(0, 10)}`,
      'Give source that git tracks, or its old name as program_b.',
    );
  }
  // Only the code differs: both runs read the same files.
  side.spec = { ...side.spec, program, workingDir: cwd };
}

/** The file that is to program B what this one is to program A. */
function twinOf(file: string, programA: string, programB: string, place: Workplace): string {
  if (file === programA && statOf(programB)?.isFile()) return programB;
  const folder = folderOf(programA, place);
  const twin = isInside(folder, file) && join(folderOf(programB, place), relative(folder, file));
  return twin && statOf(twin) ? twin : file;
}

function locationIn(file: string, site: { file: string; line: number }, text?: string): string {
  const theirs = sourceLines(file) ?? [];
  const holding = theirs.flatMap((line, index) => (text && line.includes(text) ? [index + 1] : []));
  const line = holding.length === 1 ? holding[0] : sameLine(site.line, sourceLines(site.file) ?? [], theirs);
  if (line) return `${file}:${line}`;
  throw invalidLocation(
    `no line of run B answers to ${basename(site.file)}:${site.line}`,
    'Pick a line that both versions have, or a function.',
  );
}

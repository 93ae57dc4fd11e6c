import type { Place, ThreadGroup } from '../inspector.ts';
import type { Location } from './api.ts';
import type { DelveRpc } from './rpc.ts';
import { type Alike, type Goroutine, readGoroutines } from './runtime.ts';
import { type GoSources, shortName } from './sources.ts';

const SAMPLE_IDS = 3;
const MAX_STACKS_READ = 2000;
/** A group is split by what its members wait on only while that stays short. */
const MAX_SPLIT = 4;

const STATES: [RegExp, string][] = [
  [/^sync\.Mutex\.Lock$/, 'mutex'],
  [/^sync\.RWMutex\.RLock$/, 'mutex (read)'],
  [/^sync\.RWMutex\.Lock$/, 'mutex (write)'],
  [/^sync\.WaitGroup\.Wait/, 'wait group'],
  [/^sync\.Cond\.Wait$/, 'cond'],
  [/^IO wait$/, 'I/O'],
];

type Group = Omit<ThreadGroup, 'count' | 'ids'> & { members: Goroutine[] };

/** Groups every goroutine by why it waits, where in the user's code, and where it was created. */
export async function groupGoroutines(rpc: DelveRpc, sources: GoSources): Promise<ThreadGroup[]> {
  const [found, [main]] = await Promise.all([readGoroutines(rpc), sources.find('main.main')]);
  const alike = found.sort((a, b) => a.members.length - b.members.length);
  const toPlace = ({ function: fn, file, line }: Location): Place => ({
    function: shortName(fn?.name ?? '?'),
    file: sources.localFile(file),
    line,
  });
  const callSites = new Map<number, Promise<Location | undefined>>();
  const callBefore = (pc: number): Promise<Location | undefined> => {
    if (!callSites.has(pc))
      callSites.set(
        pc,
        sources.find(`*${pc - 1}`).then(
          ([site]) => site,
          () => undefined,
        ),
      );
    return callSites.get(pc) as Promise<Location | undefined>;
  };
  // Delve finds a goroutine by reading all those before it, so it is asked only where it knows more: of inlined calls.
  const stackOf = async ({ calls, members }: Alike): Promise<Location[]> => {
    if (calls.length > 0 && main?.function?.optimized === false)
      return (await Promise.all(calls.map(callBefore))).filter((site) => site !== undefined);
    return rpc.call('Stacktrace', { Id: members[0]?.id ?? 0, Depth: 64 }).then(
      ({ Locations }) => Locations,
      () => [],
    );
  };
  const describe = async (group: Alike, position: number): Promise<Group> => {
    const { members, state, createdAtPc } = group;
    const id = members[0]?.id;
    const stack = position < MAX_STACKS_READ || position >= alike.length - 20 ? await stackOf(group) : [];
    const outsideRuntime = stack.find(
      ({ function: fn }) => fn && !/^(runtime[./]|internal\/|sync\.|syscall\.|os\/signal\.|unique\.)/.test(fn.name),
    );
    const at = stack.find(({ file }) => sources.isUser(file)) ?? outsideRuntime ?? stack.at(-2) ?? stack[0];
    const creator = id === 1 ? undefined : await callBefore(createdAtPc);
    const viaWaitGroup =
      state === 'semacquire' && stack.some(({ function: fn }) => fn?.name === 'sync.(*WaitGroup).Wait');
    return {
      members,
      state: viaWaitGroup ? 'wait group' : (STATES.find(([pattern]) => pattern.test(state))?.[1] ?? state),
      at: at ? toPlace(at) : { function: '(stack not read)', line: 0 },
      createdAt: creator && toPlace(creator),
      system: id !== 1 && stack.length > 0 && !outsideRuntime && !(creator && sources.isUser(creator.file)),
    };
  };
  const groups = groupBy(await Promise.all(alike.map(describe)), ({ state, at, createdAt }) =>
    JSON.stringify([state, at, createdAt]),
  );
  return groups.flatMap((twins) =>
    splitByObject({ ...(twins[0] as Group), members: twins.flatMap(({ members }) => members) }),
  );
}

function splitByObject({ members, ...group }: Group): ThreadGroup[] {
  const parts = groupBy(members, ({ waitsOn }) => waitsOn);
  const summarise = (part: Goroutine[], waitsOn: string | undefined): ThreadGroup => ({
    ...group,
    count: part.length,
    ids: part
      .map(({ id }) => id)
      .sort((a, b) => a - b)
      .slice(0, SAMPLE_IDS),
    waitsOn,
  });
  if (parts.length > MAX_SPLIT) return [summarise(members, `${parts.length} different ones`)];
  return parts.map((part) => {
    const address = part[0]?.waitsOn;
    // A mutex's semaphore follows its four bytes of state; this way the address is that of the mutex.
    return summarise(part, address ? `0x${(address - (group.state === 'mutex' ? 4 : 0)).toString(16)}` : undefined);
  });
}

function groupBy<T>(items: T[], keyOf: (item: T) => unknown): T[][] {
  const groups = new Map<unknown, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return [...groups.values()];
}

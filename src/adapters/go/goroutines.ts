import type { Place, ThreadGroup } from '../inspector.ts';
import type { Location } from './api.ts';
import type { DelveRpc } from './rpc.ts';
import { type Goroutine, readGoroutines } from './runtime.ts';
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
  const alike = groupBy(await readGoroutines(rpc), ({ signature }) => signature).sort((a, b) => a.length - b.length);
  const toPlace = ({ function: fn, file, line }: Location): Place => ({
    function: shortName(fn?.name ?? '?'),
    file: sources.localFile(file),
    line,
  });
  const creators = new Map<number, Promise<Location | undefined>>();
  const creatorOf = (pc: number): Promise<Location | undefined> => {
    // The recorded address is the one after the go statement's call.
    if (!creators.has(pc))
      creators.set(
        pc,
        sources.find(`*${pc - 1}`).then(
          ([found]) => found,
          () => undefined,
        ),
      );
    return creators.get(pc) as Promise<Location | undefined>;
  };
  const describe = async (members: Goroutine[], position: number): Promise<Group> => {
    const { id, state, createdAtPc } = members[0] as Goroutine;
    const read = position < MAX_STACKS_READ || position >= alike.length - 20;
    const stack = read
      ? await rpc.call('Stacktrace', { Id: id, Depth: 64 }).then(
          ({ Locations }) => Locations,
          () => [],
        )
      : [];
    const outsideRuntime = stack.find(
      ({ function: fn }) => fn && !/^(runtime[./]|internal\/|sync\.|syscall\.|os\/signal\.|unique\.)/.test(fn.name),
    );
    const at = stack.find(({ file }) => sources.isUser(file)) ?? outsideRuntime ?? stack.at(-2) ?? stack[0];
    const creator = id === 1 ? undefined : await creatorOf(createdAtPc);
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
  const parts = groupBy(members, ({ waitsOn }) => String(waitsOn));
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

function groupBy<T>(items: T[], keyOf: (item: T) => string): T[][] {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return [...groups.values()];
}

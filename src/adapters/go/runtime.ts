// Reads the Go runtime's own records. Field offsets come from the binary's debug information, so they follow the Go version.
import { DebugError } from '../../errors.ts';
import { ANY_SCOPE, type GoValue, type LoadConfig } from './api.ts';
import { HeapReader, readUnsigned } from './memory.ts';
import type { DelveRpc } from './rpc.ts';

export interface Goroutine {
  id: number;
  /** The address of the semaphore or channel that it waits on. */
  waitsOn?: number;
}

/** Goroutines in the same state with the same calls on their stacks. */
export interface Alike {
  /** `running`, `runnable`, `syscall`, or the runtime's wait reason. */
  state: string;
  /** Return addresses, innermost first. Empty unless they are parked, when the frame pointers tell the whole truth. */
  calls: number[];
  /** The `go` statement. */
  createdAtPc: number;
  members: Goroutine[];
}

const STATUS: Record<number, string> = { 1: 'runnable', 2: 'running', 3: 'syscall', 8: 'runnable', 9: 'runnable' };
const GONE = [0, 6, 11];
const SCANNING = 0x1000;
const BATCH = 4096;
const STACK_BYTES_READ = 16 * 1024;
const MAX_FRAMES = 64;
const MAX_WAITERS = 2_000_000;

type Offsets = (path: string) => number;

/**
 * Lists all goroutines by following each stack's frame pointers in raw memory, as the runtime's tracer does.
 * Delve unwinds one stack a request, which takes several seconds for 10,000.
 */
export async function readGoroutines(rpc: DelveRpc): Promise<Alike[]> {
  const evaluate = (expression: string, limits?: Partial<LoadConfig>): Promise<GoValue> =>
    rpc.evaluate(ANY_SCOPE, expression, { FollowPointers: false, MaxVariableRecurse: 3, ...limits });
  const all = await evaluate('runtime.allgs', { MaxArrayValues: 0 });
  if (all.len === 0) return [];
  const [first, reasons] = await Promise.all([
    evaluate('*runtime.allgs[0]'),
    evaluate('runtime.waitReasonStrings', { MaxArrayValues: 128 }),
  ]);
  const g = offsetsOf(first);
  const sudog = offsetsOf(await evaluate(`*(*runtime.sudog)(${first.addr})`));
  const heap = new HeapReader(rpc, g('stack.hi') - g('stack.lo'));
  const semaphores = await semaphoreWaiters(
    rpc,
    heap,
    sudog,
    await evaluate('runtime.semtable', { MaxArrayValues: 2 }),
  );
  await heap.load([[all.base, all.len * heap.wordBytes]]);
  const addresses = Array.from({ length: all.len }, (_, index) => heap.read(all.base + index * heap.wordBytes));
  const recordBytes = Math.max(...first.children.map(({ addr }) => addr - first.addr)) + heap.wordBytes;
  const alike = new Map<string, Alike>();
  for (let start = 0; start < addresses.length; start += BATCH) {
    const batch = addresses.slice(start, start + BATCH);
    await heap.load(batch.map((address) => [address, recordBytes]));
    const records = batch
      .map((address) => ({
        address,
        status: heap.read(address + g('atomicstatus'), 4) & ~SCANNING,
        field: (name: string) => heap.read(address + g(name)),
      }))
      .filter(({ status }) => !GONE.includes(status));
    const onThread = (status: number): boolean => status === 2 || status === 3;
    const parked = records.filter(({ status }) => !onThread(status));
    await heap.load([
      ...parked.map(({ field }): [number, number] => [
        field('sched.sp'),
        Math.min(field('stack.hi') - field('sched.sp'), STACK_BYTES_READ),
      ]),
      ...parked.flatMap(({ field }): [number, number][] =>
        field('waiting') ? [[field('waiting'), sudog('c') + heap.wordBytes]] : [],
      ),
    ]);
    for (const { address, status, field } of records) {
      const id = heap.read(address + g('goid'), 8);
      const state = STATUS[status] ?? (reasons.children[heap.read(address + g('waitreason'), 1)]?.value || 'waiting');
      const calls = onThread(status) ? [] : returnAddresses(heap, field('sched.bp'), field('stack.hi'));
      // What a thread is running is in its registers, not in the record, so each such goroutine stands alone.
      const place = onThread(status) ? -id : [field('sched.pc'), field('stack.hi') - field('sched.sp'), calls];
      const createdAtPc = field('gopc');
      const signature = `${state} ${createdAtPc} ${field('startpc')} ${place}`;
      const group = alike.get(signature) ?? { state, calls: STATUS[status] ? [] : calls, createdAtPc, members: [] };
      const channel = state.startsWith('chan ') && field('waiting') ? heap.read(field('waiting') + sudog('c')) : 0;
      group.members.push({ id, waitsOn: semaphores.get(address) ?? (channel || undefined) });
      alike.set(signature, group);
    }
    heap.forget();
  }
  return [...alike.values()];
}

function returnAddresses(heap: HeapReader, framePointer: number, top: number): number[] {
  const addresses: number[] = [];
  for (
    let frame = framePointer;
    frame && frame < top && heap.has(frame) && addresses.length < MAX_FRAMES;
    frame = heap.read(frame)
  ) {
    addresses.push(heap.read(frame + heap.wordBytes));
  }
  return addresses;
}

/** Goroutine record → semaphore address, from the trees in which the runtime queues waiters for mutexes and wait groups. */
async function semaphoreWaiters(
  rpc: DelveRpc,
  heap: HeapReader,
  sudog: Offsets,
  table: GoValue,
): Promise<Map<number, number>> {
  const [first, second] = table.children as [GoValue, GoValue];
  const stride = second.addr - first.addr;
  const roots = await rpc.readMemory(first.addr, stride * table.len);
  const treap = offsetsOf(first)('root.treap');
  const waiters = new Map<number, number>();
  let nodes = Array.from({ length: table.len }, (_, index) =>
    readUnsigned(roots, index * stride + treap, heap.wordBytes),
  ).filter(Boolean);
  for (let visited = 0; nodes.length > 0 && visited < MAX_WAITERS; visited += nodes.length) {
    const size = sudog('waitlink') + heap.wordBytes;
    if (nodes.some((node) => !heap.has(node) || !heap.has(node + size)))
      await heap.load(nodes.map((node) => [node, size + 1]));
    nodes = nodes.flatMap((node) => {
      const goroutine = heap.read(node + sudog('g'));
      // A queue that was being changed when the target stopped can lead back on itself.
      if (waiters.has(goroutine)) return [];
      waiters.set(goroutine, heap.read(node + sudog('elem')));
      return ['prev', 'next', 'waitlink'].map((link) => heap.read(node + sudog(link))).filter(Boolean);
    });
  }
  return waiters;
}

function offsetsOf(record: GoValue): Offsets {
  const offsets = new Map<string, number>();
  const walk = (value: GoValue, prefix: string): void => {
    for (const field of value.children) {
      offsets.set(prefix + field.name, field.addr - record.addr);
      walk(field, `${prefix}${field.name}.`);
    }
  };
  walk(record, '');
  return (path) => {
    const offset = offsets.get(path);
    if (offset !== undefined) return offset;
    throw new DebugError(
      'unsupported',
      `this Go version's ${record.type} has no ${path}`,
      'get_stack_frames still reads one goroutine at a time.',
    );
  };
}

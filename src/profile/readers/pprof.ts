import { Profile as Message, type ProfileInput, Sample } from 'pprof-format';
import type { Measure, ProfileKind, Unit } from '../kinds.ts';
import type { Site } from '../model.ts';
import { StackProfile } from '../stacks.ts';
import { type Reader, required } from './reader.ts';

const SAMPLE_FIELD = 2;

const MEASURES: Record<string, Pick<Measure, 'kind' | 'meaning'>> = {
  cpu: { kind: 'cpu', meaning: 'of CPU time' },
  wall: { kind: 'cpu', meaning: 'of wall time' },
  inuse_space: { kind: 'heap', meaning: 'in use' },
  space: { kind: 'heap', meaning: 'in use' },
  alloc_space: { kind: 'allocs', meaning: 'allocated' },
  delay: { kind: 'block', meaning: 'spent blocked' },
  goroutine: { kind: 'goroutine', meaning: 'goroutines' },
};
const MUTEX: Pick<Measure, 'kind' | 'meaning'> = { kind: 'mutex', meaning: 'that others waited for locks held here' };

export const pprofReader: Reader = {
  format: 'pprof',
  // Protocol buffers have no signature: the first byte is the tag of one of the message's fields.
  recognises: (head) => '\n\x12\x1a"*28@HPZ`hjp'.includes(head.charAt(0)) && /[^\t\n\r -\xff]/.test(head),
  read(bytes, { kind, watch }) {
    const tables = decodeTables(bytes);
    const text = (index: number | bigint): string => required(tables.stringTable.strings[Number(index)], 'a name');
    const { column, measure } = chooseMeasure(tables, text, kind);
    const profile = new StackProfile(watch);
    const locations = readLocations(tables, text, profile);
    forEachSample(bytes, ({ locationId, value }) => {
      const stack: Site[] = [];
      for (const id of locationId.reverse())
        for (const site of required(locations.get(id), 'a location')) stack.push(site);
      const cost = signed(required(value[column], "a sample's value"));
      if (measure.kind === 'cpu') profile.add(stack, cost);
      else profile.addToCaller(stack, cost);
    });
    return profile.finish(measure);
  },
};

/** Everything but the samples, which are most of a large file and are decoded one at a time. */
function decodeTables(bytes: Buffer): Message {
  class Tables extends Message {
    static override decodeValue(data: ProfileInput, field: number, buffer: Uint8Array, start = 0, end = 0, wire = 0) {
      if (field > 0 && end > bytes.length) throw new Error('it ends in the middle of a record');
      if (field !== SAMPLE_FIELD) Message.decodeValue(data, field, buffer, start, end, wire);
    }
  }
  // The decoder silently shortens a field to fit. One spare byte shows when it has done so.
  return Tables.decode(bytes, 0, bytes.length + 1);
}

function forEachSample(bytes: Buffer, visit: (sample: Sample) => void): void {
  class Samples extends Message {
    static override decodeValue(_: ProfileInput, field: number, buffer: Uint8Array, start = 0, end = 0) {
      if (field === SAMPLE_FIELD) visit(Sample.decode(buffer, start, end));
    }
  }
  Samples.decode(bytes);
}

type Text = (index: number | bigint) => string;

function chooseMeasure(tables: Message, text: Text, wanted?: ProfileKind): { column: number; measure: Measure } {
  // Block and mutex profiles declare the same types, but the stacks of the second end where a lock is released.
  const isMutex = (): boolean =>
    tables.function.length === 0
      ? wanted === 'mutex'
      : tables.function.some(({ name }) => /^(sync|runtime)\..*(unlock|LostContended)/i.test(text(name)));
  const measures = tables.sampleType.map(({ type, unit }): Measure => {
    const known = text(type) === 'delay' && isMutex() ? MUTEX : MEASURES[text(type)];
    const units: Unit[] = ['nanoseconds', 'bytes'];
    const knownUnit = units.find((candidate) => candidate === text(unit));
    const counted = text(unit) === 'count' ? text(type) : `${text(unit)} of ${text(type)}`;
    if (known && (knownUnit || text(unit) === 'count')) return { ...known, unit: knownUnit ?? 'count' };
    return { kind: 'other', unit: knownUnit ?? 'count', meaning: knownUnit ? `of ${text(type)}` : counted };
  });
  const preferred = tables.sampleType.findIndex(({ type }) => text(type) === text(tables.defaultSampleType));
  const choices = [measures.findIndex((measure) => measure.kind === wanted), preferred];
  const column = choices.find((index) => index >= 0) ?? measures.length - 1;
  return { column, measure: required(measures[column], 'the sample type') };
}

/** The sites of each location, outermost first: it has several where calls were inlined. */
function readLocations(tables: Message, text: Text, profile: StackProfile): Map<number | bigint, Site[]> {
  const binaries = new Map(tables.mapping.map(({ id, filename }) => [id, text(filename)]));
  const functions = new Map(
    tables.function.map((fn) => [fn.id, profile.function(text(fn.name), text(fn.filename), Number(fn.startLine))]),
  );
  return new Map(
    tables.location.map(({ id, line, mappingId }) => {
      const sites = line.map((at) =>
        profile.site(required(functions.get(at.functionId), 'a function'), Number(at.line)),
      );
      if (sites.length === 0) sites.push(profile.site(profile.function('(unknown)', binaries.get(mappingId) ?? ''), 0));
      return [id, sites.reverse()];
    }),
  );
}

function signed(value: number | bigint): number {
  return typeof value === 'bigint' ? Number(BigInt.asIntN(64, value)) : value;
}

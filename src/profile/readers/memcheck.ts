import type { FunctionName } from '../model.ts';
import { originOf } from '../names.ts';
import { StackProfile } from '../stacks.ts';
import { nativeName, type Reader, required } from './reader.ts';

const ENTITIES: Record<string, string> = { lt: '<', gt: '>', amp: '&', quot: '"', apos: "'" };

// Valgrind's XML has no attributes and never nests an element in one of the same name.
export const memcheckReader: Reader = {
  format: 'memcheck XML',
  recognises: (head) => head.startsWith('<?xml') && head.includes('<protocoltool>memcheck<'),
  read(bytes, { watch }) {
    const xml = bytes.toString();
    if (!xml.trimEnd().endsWith('</valgrindoutput>')) throw new Error('its closing tag is missing');
    const profile = new StackProfile(watch);
    const faults: string[] = [];
    let possibly = 0;
    for (const error of elements(xml, 'error')) {
      const kind = textOf(error, 'kind') ?? '';
      if (!kind.startsWith('Leak_')) faults.push(error);
      // A definite loss includes the blocks that were lost with it.
      if (kind !== 'Leak_DefinitelyLost' && kind !== 'Leak_PossiblyLost') continue;
      const size = Number(required(textOf(error, 'leakedbytes'), "a leak's size"));
      if (kind === 'Leak_PossiblyLost') possibly += size;
      const stack = framesOf(error).map(({ name, file, line }) => profile.site(profile.function(name, file), line));
      profile.addToCaller(stack.reverse(), size);
    }
    const notes = possibly > 0 ? [`${possibly} bytes of this are only possibly lost.`] : [];
    if (faults[0]) notes.push(`Memory errors: ${faults.length}. The first: ${describeFault(faults[0])}.`);
    return profile.finish({ kind: 'leaks', unit: 'bytes', meaning: 'leaked' }, notes);
  },
};

function describeFault(error: string): string {
  const frames = framesOf(error);
  const frame = frames.find(({ name, file }) => originOf(name, file) !== 'library') ?? frames[0];
  const place = frame ? ` in ${frame.name} ${frame.file}${frame.line ? `:${frame.line}` : ''}` : '';
  return `${textOf(error, 'what') ?? textOf(error, 'text')}${place}`;
}

function framesOf(error: string): FunctionName[] {
  const [stack = ''] = elements(error, 'stack');
  return [...elements(stack, 'frame')].map((frame) => {
    const binary = textOf(frame, 'obj') ?? '';
    // Valgrind's own malloc and new stand in for the C library's.
    if (binary.includes('/vgpreload_')) return { name: textOf(frame, 'fn') ?? 'malloc', file: '', line: 0 };
    const source = [textOf(frame, 'dir'), textOf(frame, 'file')].filter(Boolean).join('/');
    return {
      name: nativeName(textOf(frame, 'fn') ?? '(unknown)'),
      file: source || binary,
      line: Number(textOf(frame, 'line') ?? 0),
    };
  });
}

function* elements(xml: string, tag: string): Generator<string> {
  for (let start = xml.indexOf(`<${tag}>`); start >= 0; ) {
    const end = xml.indexOf(`</${tag}>`, start);
    if (end < 0) throw new Error(`a <${tag}> is not closed`);
    yield xml.slice(start + tag.length + 2, end);
    start = xml.indexOf(`<${tag}>`, end);
  }
}

function textOf(xml: string, tag: string): string | undefined {
  const [text] = elements(xml, tag);
  return text?.replace(/&(\w+);/g, (entity, name: string) => ENTITIES[name] ?? entity);
}

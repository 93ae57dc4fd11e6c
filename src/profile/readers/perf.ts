import type { Site } from '../model.ts';
import { StackProfile } from '../stacks.ts';
import { linesOf, nativeName, type Reader } from './reader.ts';

// The output of `perf script`: a header for each sample, then its frames, innermost first, each with its source line.
const HEADER = /\s\d+\.\d+:\s+(\d+)\s+(\S+):(?:\s+([0-9a-f]+ .*))?\s*$/;
const FRAME = /^\s*[0-9a-f]+ (.*?)(?: \(((?:[/[]|inlined).*)\))?$/;
const SOURCE = /^ {2}(\S.*):(\d+)/;

interface Frame {
  symbol: string;
  file: string;
  line: number;
}

export const perfScriptReader: Reader = {
  format: 'perf script',
  recognises: (head) => head.startsWith('# ========\n# captured on') || HEADER.test(head.split('\n', 1).join()),
  read(bytes, { watch }) {
    const profile = new StackProfile(watch);
    const siteOf = ({ symbol, file, line }: Frame): Site => profile.site(profile.function(symbol, file), line);
    let firstEvent: string | undefined;
    let frames: Frame[] = [];
    let period = 0;
    const endSample = (): void => {
      // A stack that could not be unwound to its end finishes with a frame of no binary.
      if (frames.length > 1 && frames.at(-1)?.file === '') frames.pop();
      profile.add(frames.reverse().map(siteOf), period);
      frames = [];
    };
    for (const line of linesOf(bytes)) {
      const header = /^[\t#]/.test(line) ? null : HEADER.exec(line);
      if (header) {
        endSample();
        firstEvent ??= header[2];
        period = header[2] === firstEvent ? Number(header[1]) : 0;
      }
      const frame = FRAME.exec(header?.[3] ?? (line.startsWith('\t') ? line : ''));
      const source = header || frame ? null : SOURCE.exec(line);
      const [, symbol = '', binary = ''] = frame ?? [];
      if (frame) frames.push({ symbol: nativeName(symbol), file: binary.startsWith('/') ? binary : '', line: 0 });
      if (source && source[2] !== '0') Object.assign(frames.at(-1) ?? {}, { file: source[1], line: Number(source[2]) });
    }
    endSample();
    const event = firstEvent?.replace(/:\w+$/, '') ?? 'cpu-clock';
    if (event.endsWith('-clock')) return profile.finish({ kind: 'cpu', unit: 'nanoseconds', meaning: 'of CPU time' });
    return profile.finish({ kind: 'cpu', unit: 'count', meaning: event });
  },
};

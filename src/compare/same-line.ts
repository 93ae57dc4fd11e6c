/**
 * The line of another version of a file that answers to this one. Lines that occur once in each version are anchors;
 * between two anchors a line is found by its text or, if it was edited and the gaps are equal, by its position.
 */
export function sameLine(line: number, ours: string[], theirs: string[]): number | undefined {
  const [here, there] = [ours, theirs].map((lines) => lines.map((text) => text.trim())) as [string[], string[]];
  const anchor = (index: number): number | undefined => {
    const text = here[index] as string;
    const once = (lines: string[]): boolean => lines.includes(text) && lines.indexOf(text) === lines.lastIndexOf(text);
    return text && once(here) && once(there) ? there.indexOf(text) : undefined;
  };
  const index = line - 1;
  if (index < 0 || index >= here.length) return undefined;
  const itself = anchor(index);
  if (itself !== undefined) return itself + 1;
  let [above, below] = [index - 1, index + 1];
  while (above >= 0 && anchor(above) === undefined) above--;
  while (below < here.length && anchor(below) === undefined) below++;
  const start = above < 0 ? -1 : (anchor(above) as number);
  const end = below === here.length ? there.length : (anchor(below) as number);
  const alike = (lines: string[], from: number, to: number): number[] =>
    lines.flatMap((text, at) => (at > from && at < to && text === here[index] ? [at] : []));
  const [mine, others] = [alike(here, above, below), alike(there, start, end)];
  if (mine.length === others.length) return (others[mine.indexOf(index)] as number) + 1;
  return end - start === below - above ? start + (index - above) + 1 : undefined;
}

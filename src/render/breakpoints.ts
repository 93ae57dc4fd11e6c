import type { BreakpointInfo } from '../debug/breakpoints.ts';
import { displayPath } from '../debug/locations.ts';
import { plural } from './text.ts';

const SITES_SHOWN = 5;

export function renderBreakpoint(breakpoint: BreakpointInfo, cwd: string): string {
  const { id, location, watch, exception, sites, condition, hit_condition, log_message, state, hits, problem } =
    breakpoint;
  const places = sites
    .slice(0, SITES_SHOWN)
    .map((site) =>
      [site.function?.replace(/^.*\//, ''), site.file && `${displayPath(site.file, cwd)}:${site.line}`]
        .filter(Boolean)
        .join(' '),
    );
  if (sites.length > SITES_SHOWN) places.push(`${sites.length - SITES_SHOWN} more`);
  const subject = watch
    ? `watches ${watch}`
    : exception
      ? `on ${exception} exceptions`
      : `at ${places.join(', ') || displayPath(location ?? '', cwd)}`;
  return [
    `breakpoint ${id} ${subject}`,
    condition && `if ${condition}`,
    hit_condition && `on hit ${hit_condition}`,
    log_message && `logs ${JSON.stringify(log_message)}`,
    hits > 0 && plural(hits, 'hit'),
    state === 'pending' && 'pending until its code is running',
    problem && `unbound: ${problem}`,
  ]
    .filter(Boolean)
    .join(' · ');
}

// `npm run bench` runs every part; `npm run bench -- steps crowd` runs some. It prints a Markdown table.
import { availableParallelism, cpus } from 'node:os';
import { measureConsole } from './console.ts';
import { measureCrowd, measureFirstStop, measureStartUp, measureSteps } from './go.ts';
import { measureGoroutines } from './goroutines.ts';
import type { Row } from './harness.ts';
import { measureLanguages } from './languages.ts';
import { measureQueries, measureThroughput } from './observations.ts';

const PARTS: Record<string, () => Promise<Row[]>> = {
  'start-up': measureStartUp,
  'first-stop': measureFirstStop,
  steps: measureSteps,
  crowd: measureCrowd,
  goroutines: measureGoroutines,
  observing: measureThroughput,
  queries: measureQueries,
  languages: measureLanguages,
  console: measureConsole,
};

const figure = (value: number): string =>
  Number(value.toPrecision(value < 100 ? 2 : value < 1000 ? 3 : 6)).toLocaleString('en', {
    maximumFractionDigits: value < 100 ? 3 : 0,
  });

function format({ measure, unit, ours, against, limit, floor }: Row): string {
  const judged = against ? ours / against[1] : ours;
  const missed = judged > (limit ?? judged) || judged < (floor ?? judged) || Number.isNaN(judged);
  if (missed) process.exitCode = 1;
  const bound = limit ?? floor;
  const target =
    bound === undefined
      ? ''
      : `${limit === undefined ? '≥' : '≤'} ${against ? `${Number(bound.toFixed(3))}×` : figure(bound)}${missed ? ' MISSED' : ''}`;
  const comparison = against
    ? `${against[0]}: ${figure(against[1])} | ${judged.toFixed(judged < 0.1 ? 3 : 2)}×`
    : ' | ';
  return `| ${measure} | ${figure(ours)} ${unit} | ${comparison} | ${target} |`;
}

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
console.log(`${availableParallelism()} cores, ${cpus()[0]?.model}, Node ${process.version}\n`);
console.log('| measure | ours | against | ratio | target |\n|---|---|---|---|---|');
for (const name of chosen) {
  const part = PARTS[name];
  if (!part) throw new Error(`The parts are: ${Object.keys(PARTS).join(', ')}.`);
  for (const row of await part()) console.log(format(row));
}

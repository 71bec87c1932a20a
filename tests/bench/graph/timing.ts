import assert from 'node:assert/strict';

const ROUNDS = 6;
const ROUND_MS = 80;

export function quantile(samples, share) {
  return samples.toSorted((a, b) => a - b)[Math.floor((samples.length - 1) * share)];
}

/**
 * The median milliseconds of each contender, a function of the number of the run. They take turns, so that a busy moment
 * of the machine falls on all alike, and the first round is not counted.
 */
export async function race(contenders) {
  const samples = contenders.map(() => []);
  let run = 0;
  for (let round = 0; round < ROUNDS; round++) {
    for (const [at, contender] of contenders.entries()) {
      for (let spent = 0; spent < ROUND_MS;) {
        const started = performance.now();
        await contender(run++);
        const ms = performance.now() - started;
        if (round > 0) samples[at].push(ms);
        spent += ms;
      }
    }
  }
  return samples.map((times) => quantile(times, 0.5));
}

export function assertSameRows(actual, expected, what) {
  const unordered = (rows) => rows.map((row) => JSON.stringify(row)).sort();
  assert.ok(expected.length > 0, `no rows to compare: ${what}`);
  assert.deepEqual(unordered(actual), unordered(expected), `the answers differ: ${what}`);
}

export const figure = (number) =>
  Number(number.toPrecision(number < 10 ? 2 : 3)).toLocaleString('en-US', { maximumFractionDigits: 4 });

export function printTable(title, header, rows) {
  const lines = [header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`);
  console.log(`## ${title}\n\n${lines.join('\n')}\n`);
}

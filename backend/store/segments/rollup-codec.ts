import type { PointChunk } from '../../series/chunk';
import { cellStarts, Rollup, rollUp, ROLLUP_WIDTHS } from '../../series/rollup';
import { ByteReader, buildBytes } from '../parquet/bytes';
import { numbersOf } from '../parquet/values';
import { readTable, writeTable } from './number-table';
import { unitsAt } from './page-columns';

/** What a series' rollups may add to the disk. They never take more than its points do, either. */
const MOST_BYTES_PER_POINT = 0.5;
/** Of that, so much goes to their entry in the index. */
const INDEX_ENTRY_BYTES = 64;
/** A cell of fewer points than this is no quicker to read than they are. */
const FEWEST_POINTS_PER_CELL = 16;
/** Text with more different values is no state. */
const MOST_WORDS = 256;

interface Units {
  readonly units: Float64Array;
  readonly scale: number;
  readonly words: readonly string[];
}

function unitsOfText(texts: readonly string[]): Units | undefined {
  const numbers = new Map<string, number>();
  const units = new Float64Array(texts.length);
  for (const [at, text] of texts.entries()) {
    if (!numbers.has(text)) numbers.set(text, numbers.size);
    if (numbers.size > MOST_WORDS) return undefined;
    units[at] = numbers.get(text)!;
  }
  return { units, scale: 1, words: [...numbers.keys()] };
}

/** Whole units keep sums exact and small. Integers past 2^53 have none. */
function unitsOf(values: PointChunk['values'], decimals: number | undefined): Units | undefined {
  if (typeof values[0] === 'string') return unitsOfText(values as string[]);
  const numbers = numbersOf(values);
  if (!numbers) return undefined;
  const scale = 10 ** (decimals ?? 0);
  const units = new Float64Array(numbers.length);
  for (let at = 0; at < units.length; at++) {
    units[at] = unitsAt(numbers[at]!, scale);
    if (Number.isNaN(units[at])) return { units: numbers, scale: 1, words: [] };
  }
  return { units, scale, words: [] };
}

function encodeRollup(points: PointChunk, coded: Units, starts: readonly number[]): Buffer | undefined {
  const columns = rollUp({ times: points.times, nanos: points.nanos, ...coded }, starts);
  // Squares of huge values overflow where the values' own aggregates may not.
  if (!columns.every((numbers) => numbers.every(Number.isFinite))) return undefined;
  return buildBytes((out) => {
    out.varint(coded.scale);
    out.varint(coded.words.length);
    for (const word of coded.words) out.counted(Buffer.from(word));
    writeTable(out, columns);
  });
}

/**
 * Rollups of some points for as many of `ROLLUP_WIDTHS` as their share of the disk allows, the widest first. Widths that
 * give the same cells have the same buffer.
 */
export function encodeRollups(points: PointChunk, decimals: number | undefined, pointBytes: number): Buffer[] {
  const { times, values } = points;
  let room = Math.min(MOST_BYTES_PER_POINT * times.length, pointBytes) - INDEX_ENTRY_BYTES;
  const coded = room > 0 ? unitsOf(values, decimals) : undefined;
  if (!coded) return [];
  const rollups: Buffer[] = [];
  let cellCount = 0;
  for (const widthMs of ROLLUP_WIDTHS) {
    const starts = cellStarts(times, widthMs, times.length / FEWEST_POINTS_PER_CELL);
    if (starts?.length === cellCount) {
      rollups.push(rollups.at(-1)!);
      continue;
    }
    const rollup = starts && encodeRollup(points, coded, starts);
    if (!rollup || rollup.length > room) break;
    rollups.push(rollup);
    room -= rollup.length;
    cellCount = starts.length;
  }
  return rollups;
}

export function decodeRollup(encoded: Buffer): Rollup {
  const input = new ByteReader(encoded);
  const scale = input.varint();
  const wordCount = input.varint();
  const words = wordCount > 0 ? Array.from({ length: wordCount }, () => input.counted().toString()) : undefined;
  return new Rollup(readTable(input), scale, words);
}

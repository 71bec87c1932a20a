// A rollup keeps, for each cell of an even grid of time, what a summary and a chart need of the points in it. Nothing in
// it depends on the series' kind, `maxAge` or `rollover`, so a change of those leaves it right.
import type { Json } from '../contract/json';
import { compareInstants, countBefore, exactTimes, timeOf, type PointChunk } from './chunk';
import { growthOf, hasFallen, NOISE_SHARE } from './link';

const HOUR_MS = 3_600_000;

/** The widest first. Every zone's offset is a multiple of the last, so local days are made of whole cells. */
export const ROLLUP_WIDTHS = [24 * HOUR_MS, 6 * HOUR_MS, HOUR_MS, HOUR_MS / 4] as const;

/**
 * The numbers that a rollup has for each cell, by their place. They are chosen to be small and whole where the points
 * allow it, since that packs well. An offset is a value less the cell's first.
 */
const column = {
  count: 0,
  changes: 1,
  /** The longest time from one point to the next, rounded up. */
  longestLinkMs: 2,
  offsets: 3,
  squaredOffsets: 4,
  /** Over the links, the offset at the start, or at the end, times what the link exceeds `usualLinkMs` by. */
  startsByExcess: 5,
  endsByExcess: 6,
  /** How often a counter fell, and the sum of the readings from which it was reset to zero. */
  falls: 7,
  resetFrom: 8,
} as const;

/**
 * Six points follow, each in three columns: its value, its milliseconds after the first point's (for that one, after
 * 1970), and its nanoseconds. An extreme is the earliest of equals. It is ended by the next other value, or the last point.
 */
export const cellPoint = { first: 9, last: 12, min: 15, max: 18, afterMin: 21, afterMax: 24 } as const;
const [MS, NANOS, POINT_COLUMNS] = [1, 2, 3];

const ROLLUP_COLUMNS = 27;

/** Points to roll up. */
interface UnitPoints extends Pick<PointChunk, 'times' | 'nanos'> {
  /** Each value times `scale`, or for text the number of its word. */
  readonly units: Float64Array;
  readonly scale: number;
}

function usualLinkMs(spanMs: number, count: number): number {
  return count > 1 ? Math.round(spanMs / (count - 1)) : 0;
}

function endOfValue(units: Float64Array, at: number, end: number): number {
  const value = units[at];
  while (at < end - 1 && units[at] === value) at++;
  return at;
}

/** Whether a step in units is large enough that the exact test for a fall, which takes two divisions, may pass. */
function mayHaveFallen(from: number, to: number): boolean {
  return from - to > (NOISE_SHARE / 2) * Math.abs(from);
}

/** Fills in the columns of `column` for the points from `start` up to `end`. `times` has the nanoseconds as a fraction. */
function sumUp(
  numbers: Float64Array,
  { units, scale }: UnitPoints,
  times: Float64Array,
  start: number,
  end: number,
): void {
  const first = units[start]!;
  const usualMs = usualLinkMs(times[end - 1]! - times[start]!, end - start);
  numbers.fill(0);
  numbers[column.count] = end - start;
  for (let at = start + 1; at < end; at++) {
    const from = units[at - 1]!;
    const to = units[at]!;
    const linkMs = times[at]! - times[at - 1]!;
    if (to !== from) numbers[column.changes]!++;
    if (linkMs > numbers[column.longestLinkMs]!) numbers[column.longestLinkMs] = Math.ceil(linkMs);
    numbers[column.offsets]! += to - first;
    numbers[column.squaredOffsets]! += (to - first) * (to - first);
    if (linkMs !== usualMs) {
      numbers[column.startsByExcess]! += (from - first) * (linkMs - usualMs);
      numbers[column.endsByExcess]! += (to - first) * (linkMs - usualMs);
    }
    if (!mayHaveFallen(from, to)) continue;
    const step = to / scale - from / scale;
    if (hasFallen(from / scale, step)) numbers[column.falls]!++;
    if (growthOf(from / scale, to / scale, undefined) !== step) numbers[column.resetFrom]! += from;
  }
}

/** Fills in the columns of `cellPoint`. */
function pickPoints(numbers: Float64Array, { times, nanos, units }: UnitPoints, start: number, end: number): void {
  let minAt = start;
  let maxAt = start;
  for (let at = start + 1; at < end; at++) {
    if (units[at]! < units[minAt]!) minAt = at;
    if (units[at]! > units[maxAt]!) maxAt = at;
  }
  const places = [start, end - 1, minAt, maxAt, endOfValue(units, minAt, end), endOfValue(units, maxAt, end)];
  for (let point: number = cellPoint.first, next = 0; point < ROLLUP_COLUMNS; point += POINT_COLUMNS) {
    const at = places[next++]!;
    numbers[point] = units[at]!;
    numbers[point + MS] = point === cellPoint.first ? times[at]! : times[at]! - times[start]!;
    numbers[point + NANOS] = nanos?.[at] ?? 0;
  }
}

/** The place of the first point in each cell that has one; nothing if those cells are more than `mostCells`. */
export function cellStarts(times: Float64Array, widthMs: number, mostCells: number): number[] | undefined {
  const starts: number[] = [];
  for (let start = 0; start < times.length;) {
    starts.push(start);
    if (starts.length > mostCells) return undefined;
    start = countBefore({ times }, (Math.floor(times[start]! / widthMs) + 1) * widthMs, 0, start);
  }
  return starts;
}

/** The columns of a rollup, with a row for each of the `cellStarts`. */
export function rollUp(points: UnitPoints, starts: readonly number[]): Float64Array[] {
  const times = exactTimes({ ...points, values: points.units });
  const columns = Array.from({ length: ROLLUP_COLUMNS }, () => new Float64Array(starts.length));
  const numbers = new Float64Array(ROLLUP_COLUMNS);
  starts.forEach((start, cell) => {
    const end = starts[cell + 1] ?? times.length;
    sumUp(numbers, points, times, start, end);
    pickPoints(numbers, points, start, end);
    for (let at = 0; at < ROLLUP_COLUMNS; at++) columns[at]![cell] = numbers[at]!;
  });
  return columns;
}

/** A rollup as it is read. An aggregate needs few of its columns, so each is fetched at its first use. */
export class Rollup {
  private readonly columns = new Array<Float64Array | undefined>(ROLLUP_COLUMNS).fill(undefined);

  constructor(
    private readonly fetchColumn: (at: number) => Float64Array,
    readonly scale: number,
    /** Of text: what the units stand for. */
    readonly words?: readonly string[],
  ) {}

  column(at: number): Float64Array {
    return (this.columns[at] ??= this.fetchColumn(at));
  }

  /** The cells that may have a point between two milliseconds, both included. */
  cellsBetween(fromMs: number, toMs: number): RollupCell[] {
    const starts = this.column(cellPoint.first + MS);
    const spans = this.column(cellPoint.last + MS);
    const cells: RollupCell[] = [];
    for (let at = Math.max(0, countBefore({ times: starts }, fromMs, 0) - 1); starts[at]! <= toMs; at++) {
      const lastMs = starts[at]! + spans[at]!;
      if (lastMs >= fromMs) cells.push(new RollupCell(this, at, starts[at]!, lastMs));
    }
    return cells;
  }
}

/** The points of one cell, which are consecutive in their rollup's series. Its links are those among them. */
export class RollupCell {
  constructor(
    private readonly rollup: Rollup,
    private readonly at: number,
    /** The milliseconds of its first and last point. */
    readonly fromMs: number,
    readonly toMs: number,
  ) {}

  get count(): number {
    return this.number(column.count);
  }

  get changes(): number {
    return this.number(column.changes);
  }

  get longestLinkMs(): number {
    return this.number(column.longestLinkMs);
  }

  /** The links in which a counter may have passed its rollover. */
  get falls(): number {
    return this.number(column.falls);
  }

  get spanMs(): number {
    return this.timeOf(cellPoint.last) - this.timeOf(cellPoint.first);
  }

  get sum(): number {
    return (this.count * this.number(cellPoint.first) + this.number(column.offsets)) / this.rollup.scale;
  }

  /** The sum of the squared distances from the mean. */
  get squares(): number {
    const squares = this.number(column.squaredOffsets) - this.number(column.offsets) ** 2 / this.count;
    return Math.max(0, squares) / this.rollup.scale ** 2;
  }

  get stepArea(): number {
    const lastOffset = this.number(cellPoint.last) - this.number(cellPoint.first);
    return this.areaOf(this.number(column.offsets) - lastOffset, column.startsByExcess);
  }

  get lineArea(): number {
    return (this.stepArea + this.areaOf(this.number(column.offsets), column.endsByExcess)) / 2;
  }

  /** A counter's growth, if it has no rollover. */
  get increase(): number {
    const net = this.number(cellPoint.last) - this.number(cellPoint.first);
    return (net + this.number(column.resetFrom)) / this.rollup.scale;
  }

  /** Of one of the `cellPoint`s. */
  valueOf(point: number): Json {
    const { words, scale } = this.rollup;
    return words ? words[this.number(point)]! : this.number(point) / scale;
  }

  /** Of one of the `cellPoint`s: epoch milliseconds, with their fraction. */
  timeOf(point: number): number {
    return timeOf({ ms: this.msOf(point), nanos: this.number(point + NANOS) });
  }

  /** Some of the `cellPoint`s, in the order of time and each once. */
  excerpt(points: readonly number[]): PointChunk {
    const kept: { readonly ms: number; readonly nanos: number; readonly value: Json }[] = [];
    for (const point of points) {
      const next = { ms: this.msOf(point), nanos: this.number(point + NANOS), value: this.valueOf(point) };
      let at = kept.length;
      while (at > 0 && compareInstants(kept[at - 1]!, next) > 0) at--;
      if (at === 0 || compareInstants(kept[at - 1]!, next) < 0) kept.splice(at, 0, next);
    }
    const times = new Float64Array(kept.length);
    kept.forEach(({ ms }, at) => (times[at] = ms));
    const nanos = kept.some(({ nanos }) => nanos > 0) ? Int32Array.from(kept, ({ nanos }) => nanos) : undefined;
    return { times, nanos, values: kept.map(({ value }) => value) };
  }

  private msOf(point: number): number {
    return point === cellPoint.first ? this.fromMs : this.fromMs + this.number(point + MS);
  }

  /** The area under one end of each link, given the sum of the offsets at those ends. */
  private areaOf(offsets: number, byExcess: number): number {
    const { spanMs } = this;
    const overFirst = offsets * usualLinkMs(spanMs, this.count) + this.number(byExcess);
    return (this.number(cellPoint.first) * spanMs + overFirst) / this.rollup.scale;
  }

  private number(at: number): number {
    return this.rollup.column(at)[this.at]!;
  }
}

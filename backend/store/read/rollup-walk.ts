import type { Bucket } from '../../series/calendar';
import { countBefore, LAST_NANO } from '../../series/chunk';
import type { CellTaker } from '../../series/reducer';
import { ROLLUP_WIDTHS, type Rollup, type RollupCell } from '../../series/rollup';
import type { RollupEntry } from '../segments/rollup-index';
import { overlap, type MsRange } from '../segments/segment';
import type { RollupReader } from '../segments/segment-reader';
import type { BufferedRows } from '../write/buffered-rows';
import type { SealedSource, ScanScope, SeriesScan } from './series-scan';

/** Where the buckets cut cells, each edge costs a block of points. Cells then pay only in buckets of several blocks. */
const FEWEST_POINTS_OF_CUT_BUCKET = 8192;

/** The rollups of one series in one row group, each read at its first use. */
class RollupLevels {
  private readonly rollups: (Rollup | undefined)[] = [];

  constructor(
    private readonly reader: RollupReader,
    private readonly entry: RollupEntry,
  ) {}

  /** By the place of its width in `ROLLUP_WIDTHS`. */
  at(level: number): Rollup | undefined {
    if (level >= this.entry.rollups.length) return undefined;
    return (this.rollups[level] ??= this.reader.read(this.entry, level));
  }
}

/** A time in which one source, or else the buffers, may have points of a read. */
interface Presence extends MsRange {
  readonly source: SealedSource | undefined;
  /** Set where a rollup tells what those points are. */
  readonly cell: RollupCell | undefined;
  readonly levels: RollupLevels | undefined;
  readonly level: number;
}

function unknownPoints({ fromMs, toMs }: MsRange, source?: SealedSource): Presence {
  return { fromMs, toMs, source, cell: undefined, levels: undefined, level: 0 };
}

/** Some presences, and those of the ascending others from a place on that start by a time. */
function withThoseStartingBy(
  ms: number,
  some: readonly Presence[],
  others: readonly Presence[],
  start: number,
): readonly Presence[] {
  let end = start;
  while (end < others.length && others[end]!.fromMs <= ms) end++;
  return end === start ? some : [...some, ...others.slice(start, end)];
}

/**
 * Gives a reducer the widest cells that it takes, narrower ones between those, and points only where no cell will do:
 * at the edges of the range and of buckets, and where a gap, a late point or a buffered row lies inside a cell.
 */
export class RollupWalk {
  /** A cell must lie in here, where the range has whole milliseconds and nothing has expired. */
  private readonly bounds: MsRange;
  private readonly buffered: BufferedRows[] = [];
  private fewestPoints = 0;
  private bucket: Bucket = { start: 0, end: 0 };

  constructor(
    private readonly scope: ScanScope,
    private readonly scan: SeriesScan,
    private readonly taker: CellTaker,
  ) {
    const { from, to } = scope;
    let fromMs = from.nanos === 0 ? from.ms : from.ms + 1;
    for (const series of scan.allSeries) {
      const { buffers, keptFromMs } = scan.snapshotOf(series);
      fromMs = Math.max(fromMs, keptFromMs);
      for (const buffer of buffers) {
        const rows = buffer.seriesKeys.get(series.seriesKey);
        if (rows) this.buffered.push(rows);
      }
    }
    this.bounds = { fromMs, toMs: to.nanos === LAST_NANO ? to.ms : to.ms - 1 };
  }

  run(): Promise<void> {
    const { sources, range } = this.scan;
    const presences: Presence[] = [];
    for (const source of sources) this.addSource(presences, source);
    for (const { times } of this.buffered) {
      presences.push(unknownPoints({ fromMs: times[0]!, toMs: times.at(-1)! }));
      // Each buffered row may remove a point, by leaving its attribute out.
      this.fewestPoints -= times.length;
    }
    for (const { cell } of presences) if (cell && this.isInBounds(cell)) this.fewestPoints += cell.count;
    return this.walk(presences, range);
  }

  private addSource(presences: Presence[], source: SealedSource): void {
    const { segment, keyId, column } = source.sealed;
    const { range } = this.scan;
    const isOfGaps = source.series.seriesKey.gapOf !== undefined;
    const reader = isOfGaps ? undefined : this.scope.access.rollupReaderOf(segment);
    const entries = reader?.index?.entriesOf(keyId, segment.columns.indexOf(column), range);
    if (!entries) presences.push(unknownPoints(segment, source));
    for (const entry of entries ?? []) {
      const whole = unknownPoints(entry, source);
      const level = this.firstLevelOf(entry);
      if (level === undefined) presences.push(whole);
      else this.addCells(presences, { ...whole, levels: new RollupLevels(reader!, entry) }, level, range);
    }
  }

  /** The widest of an entry's rollups that suits the buckets, if any does. */
  private firstLevelOf({ fromMs, toMs, rows, rollups }: RollupEntry): number | undefined {
    const { start, end } = this.bucketAt(Math.max(fromMs, this.scan.range.fromMs));
    const narrowest = ROLLUP_WIDTHS[rollups.length - 1] ?? Infinity;
    const isCut = start % narrowest !== 0 || end % narrowest !== 0;
    const pointsPerBucket = (rows * (end - start)) / (toMs - fromMs + 1);
    if (end - start < narrowest || (isCut && pointsPerBucket < FEWEST_POINTS_OF_CUT_BUCKET)) return undefined;
    return ROLLUP_WIDTHS.findIndex((widthMs) => widthMs <= end - start);
  }

  /** Adds the cells that a presence has in a range at some level, or else says that its points must be read. */
  private addCells(presences: Presence[], whole: Presence, level: number, range: MsRange): void {
    const { source, levels } = whole;
    const rollup = levels?.at(level);
    if (!rollup) return void presences.push(unknownPoints(whole, source));
    for (const cell of rollup.cellsBetween(Math.max(whole.fromMs, range.fromMs), Math.min(whole.toMs, range.toMs))) {
      presences.push({ fromMs: cell.fromMs, toMs: cell.toMs, source, cell, levels, level });
    }
  }

  /** Gives the reducer all that lies in a range, of which the presences tell where it may be. */
  private async walk(presences: Presence[], range: MsRange): Promise<void> {
    presences.sort((a, b) => a.fromMs - b.fromMs);
    let nextMs = range.fromMs;
    /** The presences that were not taken, and reach `nextMs` or further... */
    let left: Presence[] = [];
    /** ...and those of them that reach the last cell that fitted. */
    let reaching: Presence[] = [];
    for (let at = 0; at < presences.length; at++) {
      const presence = presences[at]!;
      const { cell, source } = presence;
      const fits = cell !== undefined && cell.fromMs >= nextMs && cell.toMs <= range.toMs && this.takes(cell);
      if (fits && reaching.length > 0) reaching = reaching.filter(({ toMs }) => toMs >= cell.fromMs);
      const overlapping = fits ? withThoseStartingBy(cell.toMs, reaching, presences, at + 1) : [];
      if (!fits || (overlapping.length > 0 && (await this.haveAnyIn(overlapping, cell)))) {
        left.push(presence);
        reaching.push(presence);
        continue;
      }
      if (left.length > 0) {
        await this.lookCloser(left, { fromMs: nextMs, toMs: presence.fromMs - 1 });
        left = left.filter(({ toMs }) => toMs > presence.toMs);
      }
      this.taker.pushCell(cell);
      this.scan.noteExtent(source!.series, presence.fromMs, presence.toMs);
      nextMs = presence.toMs + 1;
    }
    if (left.length > 0) await this.lookCloser(left, { fromMs: nextMs, toMs: range.toMs });
    await this.scope.afterStep(this.scan);
  }

  /** Goes on with narrower cells where there are any, and else with points. */
  private lookCloser(presences: readonly Presence[], range: MsRange): Promise<void> | undefined {
    if (range.fromMs > range.toMs) return undefined;
    const closer: Presence[] = [];
    for (const one of presences) if (overlap(one, range)) this.addCells(closer, one, one.level + 1, range);
    if (closer.length === 0) return undefined;
    if (closer.some(({ cell }) => cell)) return this.walk(closer, range);
    const sources = new Set(closer.map(({ source }) => source).filter((source) => source !== undefined));
    return this.scan.readPoints([...sources], range);
  }

  private takes(cell: RollupCell): boolean {
    if (!this.isInBounds(cell) || cell.toMs >= this.bucketAt(cell.fromMs).end) return false;
    return this.taker.takes(cell, this.fewestPoints);
  }

  private isInBounds({ fromMs, toMs }: MsRange): boolean {
    return this.bounds.fromMs <= fromMs && toMs <= this.bounds.toMs;
  }

  private async haveAnyIn(presences: readonly Presence[], range: MsRange): Promise<boolean> {
    for (const { source } of presences) {
      if (source ? await source.sealed.hasPointIn(range) : this.hasBufferedRowIn(range)) return true;
    }
    return false;
  }

  private hasBufferedRowIn({ fromMs, toMs }: MsRange): boolean {
    return this.buffered.some(({ times }) => countBefore({ times }, fromMs, 0) < countBefore({ times }, toMs + 1, 0));
  }

  private bucketAt(ms: number): Bucket {
    if (ms < this.bucket.start || ms >= this.bucket.end) this.bucket = this.taker.bucketAt(ms);
    return this.bucket;
  }
}

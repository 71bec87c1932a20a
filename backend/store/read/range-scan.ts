import { setImmediate } from 'node:timers/promises';
import { limitError } from '../../contract/limits';
import { noPoints, type Points, type Resolution } from '../../contract/points';
import { holdResultPoints } from '../../contract/result-memory';
import { splitNanos, type TimeRange } from '../../contract/time';
import type { Instant } from '../../series/chunk';
import type { StoreContext } from '../context';
import { overlap } from '../segments/segment';
import type { TableSnapshot } from '../table-state';
import type { ChunkCache } from './chunk-cache';
import { RollupWalk } from './rollup-walk';
import { SeriesScan, type ScanScope, type StoredRead } from './series-scan';

/** A read lets the server's other work have a turn this often. */
const TURN_MS = 5;

export function instantOf(time: bigint): Instant {
  const [ms, nanos] = splitNanos(time);
  return { ms, nanos };
}

/** One call of `Telemetry.read`. It takes one result after the other, so its memory grows only with the results. */
export class RangeScan implements ScanScope {
  readonly from: Instant;
  readonly to: Instant;
  readonly cache: ChunkCache;
  readonly snapshots: ReadonlyMap<string, TableSnapshot>;
  private pointCount = 0;
  private turnEnd = performance.now() + TURN_MS;

  constructor(
    private readonly context: StoreContext,
    /** By table id. */
    snapshots: ReadonlyMap<string, TableSnapshot>,
    range: TimeRange,
    readonly resolution: Resolution,
    private readonly signal?: AbortSignal,
  ) {
    this.from = instantOf(range.from);
    this.to = instantOf(range.to);
    this.cache = context.chunkCache;
    const whole = { fromMs: this.from.ms, toMs: this.to.ms };
    this.snapshots = new Map(
      [...snapshots].map(([id, snapshot]) => [
        id,
        { ...snapshot, segments: snapshot.segments.filter((segment) => overlap(segment, whole)) },
      ]),
    );
  }

  async run(reads: readonly StoredRead[]): Promise<Points[]> {
    const results = reads.map(() => noPoints);
    // Neighbouring series keys share files and blocks.
    const queue = reads
      .map((read, at) => ({ read, at }))
      .filter(({ read }) => read.series.length > 0)
      .sort((a, b) => a.read.series[0]!.seriesKey.id - b.read.series[0]!.seriesKey.id);
    for (const { read, at } of queue) {
      const scan = new SeriesScan(this, read);
      const { cellTaker } = scan.reducer;
      await (cellTaker ? new RollupWalk(this, scan, cellTaker).run() : scan.readPoints(scan.sources, scan.range));
      results[at] = scan.finish();
      this.pointCount += results[at].times.length;
      await this.afterStep(0);
    }
    return results;
  }

  afterStep(unfinishedPoints: number): Promise<void> | undefined {
    this.checkSize(this.pointCount + unfinishedPoints);
    return performance.now() > this.turnEnd ? this.giveWay() : undefined;
  }

  private async giveWay(): Promise<void> {
    await setImmediate();
    this.signal?.throwIfAborted();
    this.turnEnd = performance.now() + TURN_MS;
  }

  private checkSize(points: number): void {
    const { limits } = this.context;
    if (points > limits.resultPoints) throw limitError(limits, 'resultPoints', 'the result has too many points');
    holdResultPoints(this.signal, this, points);
  }
}

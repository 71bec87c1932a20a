import { TwinscopeError } from '../../contract/error';
import { stringifyJson } from '../../contract/json';
import { limitError, type Limits } from '../../contract/limits';
import type { PointKind, Points, Resolution } from '../../contract/points';
import { holdResultBytes } from '../../contract/result-memory';
import { nanosOf, type TimeRange } from '../../contract/time';
import { plainRules } from '../../series/context';
import { reducePoints, reduceSummaries, thinExcerpt } from '../../series/reduce';
import { inBatches } from '../batches';
import { asDeclared, declaredKind } from '../declared-type';
import { NEWEST, OLDEST, type HistoryReader, type PropertyRead, type ReadResult } from '../history-reader';
import { refine } from '../refine';
import { subjectOf } from '../remote/remote';
import { pointsOf } from '../../series/samples';
import { kindOfType, tableOf, type TableLayout } from '../tables/layout';
import { anchorsOf } from '../tables/series-matcher';
import { describeTableSearch } from '../tables/describe-search';
import { planRead, type ColumnRead, type TimestreamRead } from './plan';
import type { QueryClient } from './query-client';
import { RowCollector, type SeriesRows } from './rows';
import type { Schemas } from './schemas';
import { historyStatement } from './statement';
import { cellSummaries } from './summaries';

/** AWS takes statements of up to 256 KiB. */
const STATEMENT_BYTES = 250_000;

/** Most sensors have spoken within the hour, and AWS bills by what a statement scans. */
const RECENT = nanosOf(3_600_000);

/** One call of the reader, over all its statements. */
/** A point is an object of its own until its series is complete. */
const ROW_BYTES = 128;

interface Job {
  readonly signal: AbortSignal;
  rows: number;
}

function merge(seriesRows: readonly SeriesRows[], kindOfNone: PointKind): Points {
  const kind = seriesRows.some((rows) => rows.kind === 'double') ? 'double' : (seriesRows[0]?.kind ?? kindOfNone);
  return pointsOf(
    seriesRows.flatMap(({ samples }) => samples),
    kind,
  );
}

/** Summaries and changes of two series cannot be merged into those of one. */
function needsEveryPoint({ columnReads }: TimestreamRead, seriesRows: readonly SeriesRows[]): boolean {
  const kind = columnReads[0]?.scan.reduction.kind;
  return seriesRows.length > 1 && kind !== 'raw' && kind !== 'extremes';
}

/** Finishes what a statement has reduced for each stored series. */
function finish(
  { read, columnReads }: TimestreamRead,
  seriesRows: readonly SeriesRows[],
  resolution: Resolution,
): Points {
  const { context } = read;
  const { reduction, type } = columnReads[0]!.scan;
  const kind = seriesRows[0]?.kind ?? kindOfType[type];
  if (resolution.kind === 'buckets' && reduction.kind === 'summaries') {
    const cells = cellSummaries(seriesRows[0]?.samples ?? [], reduction, type, context?.rules ?? plainRules);
    return reduceSummaries(cells, kind, resolution, context);
  }
  const points = merge(seriesRows, kind);
  if (resolution.kind !== 'fit' || reduction.kind === 'raw') return reducePoints(points, resolution, { context });
  const total = seriesRows.reduce((sum, { samples }) => sum + Number(samples[0]?.further[0] ?? 0), 0);
  return thinExcerpt(points, total, resolution, context);
}

/** Gives each column read the key of its statement. A series that is wanted over two ranges needs two statements. */
function statementKeys(): (columnRead: ColumnRead) => string {
  const rangesBySeries = new Map<string, string[]>();
  return ({ scan, matcher, measureName, range }) => {
    const series = stringifyJson([scan.column, measureName, anchorsOf(matcher)[0]!.value]);
    const ranges = [...new Set([...(rangesBySeries.get(series) ?? []), `${range.from} ${range.to}`])];
    rangesBySeries.set(series, ranges);
    return stringifyJson([scan, measureName === undefined, ranges.indexOf(`${range.from} ${range.to}`)]);
  };
}

/** Reads history from Amazon Timestream, with one statement for all the series of a column. */
export class TimestreamReader implements HistoryReader {
  constructor(
    private readonly config: TableLayout & { readonly name: string },
    private readonly client: QueryClient,
    private readonly schemas: Schemas,
    private readonly limits: Limits,
  ) {}

  async read(
    reads: readonly PropertyRead[],
    range: TimeRange,
    resolution: Resolution,
    signal: AbortSignal,
  ): Promise<ReadResult[]> {
    const failed = new AbortController();
    const job = { signal: AbortSignal.any([signal, failed.signal]), rows: 0 };
    try {
      return await inBatches(
        reads,
        ({ entity }) => entity.workspaceId,
        (batch) => this.readTable(batch, range, resolution, job),
      );
    } catch (error) {
      failed.abort(new TwinscopeError('cancelled', 'another statement of the query failed'));
      throw error;
    }
  }

  latest(reads: readonly PropertyRead[], asOf: bigint, signal: AbortSignal): Promise<ReadResult[]> {
    return this.nearest(reads, { from: asOf - RECENT, to: asOf }, { from: 0n, to: asOf - RECENT }, NEWEST, signal);
  }

  earliest(reads: readonly PropertyRead[], { from, to }: TimeRange, signal: AbortSignal): Promise<ReadResult[]> {
    const edge = from + RECENT < to ? from + RECENT : to;
    return this.nearest(reads, { from, to: edge }, { from: edge + 1n, to }, OLDEST, signal);
  }

  describeSearch(read: PropertyRead): string {
    const { text } = describeTableSearch(this.config, read, this.schemas.peek(tableOf(this.config, read)));
    return `the Amazon Timestream connector "${this.config.name}" ${text}`;
  }

  /** Reads the far range only for the properties that have no point in the near one. */
  private async nearest(
    reads: readonly PropertyRead[],
    near: TimeRange,
    far: TimeRange,
    resolution: Resolution,
    signal: AbortSignal,
  ): Promise<ReadResult[]> {
    const results = await this.read(reads, near, resolution, signal);
    if (far.from > far.to) return results;
    const silent = [...results.entries()].filter(([, each]) => 'times' in each && each.times.length === 0);
    const rest = silent.map(([at]) => reads[at]!);
    const further = await this.read(rest, far, resolution, signal);
    silent.forEach(([at], place) => (results[at] = further[place]!));
    return results;
  }

  private async readTable(
    reads: readonly PropertyRead[],
    range: TimeRange,
    resolution: Resolution,
    job: Job,
  ): Promise<ReadResult[]> {
    const schema = await this.schemas.get(tableOf(this.config, reads[0]!), job.signal);
    const plan = (read: PropertyRead, mayReduce: boolean): TimestreamRead =>
      planRead(this.config, schema, read, read.within ?? range, resolution, mayReduce);
    const plans = reads.map((read) => plan(read, true));
    const seriesRows = await this.fetch(plans, job);

    // A property may turn out to have two series.
    const split = plans.filter((each) => needsEveryPoint(each, seriesRows.get(each.read)!));
    const readAgain = await this.fetch(
      split.map(({ read }) => plan(read, false)),
      job,
    );
    return plans.map((each) => {
      const { read, isUnrefined } = each;
      const unrefined = isUnrefined ? seriesRows.get(read) : readAgain.get(read);
      if (unrefined) return refine(merge(unrefined, declaredKind(read.property)), read, resolution);
      return asDeclared(finish(each, seriesRows.get(read)!, resolution), read.property, resolution);
    });
  }

  private async fetch(plans: readonly TimestreamRead[], job: Job): Promise<Map<PropertyRead, SeriesRows[]>> {
    const unique = new Map(plans.map((plan) => [plan.read, plan]));
    const columnReads = [...unique.values()].flatMap((plan) => plan.columnReads);
    const found = await inBatches(columnReads, statementKeys(), (batch) => this.runStatement(batch, job));
    const seriesRows = new Map(plans.map(({ read }): [PropertyRead, SeriesRows[]] => [read, []]));
    columnReads.forEach(({ read }, at) => seriesRows.get(read)!.push(...found[at]!));
    return seriesRows;
  }

  private async runStatement(columnReads: readonly ColumnRead[], job: Job): Promise<SeriesRows[][]> {
    const { scan } = columnReads[0]!;
    const { text, keyColumns } = historyStatement(scan, columnReads);
    if (columnReads.length > 1 && Buffer.byteLength(text) > STATEMENT_BYTES) {
      const halves = [columnReads.slice(0, columnReads.length >> 1), columnReads.slice(columnReads.length >> 1)];
      return (await Promise.all(halves.map((half) => this.runStatement(half, job)))).flat();
    }
    const collector = new RowCollector(keyColumns);
    await this.client.run({ text, subject: subjectOf(columnReads.map(({ read }) => read)) }, job.signal, (page) => {
      job.rows += page.rows.length;
      if (job.rows > this.limits.resultPoints) {
        throw limitError(this.limits, 'resultPoints', 'the result has too many points');
      }
      holdResultBytes(job.signal, job, job.rows * ROW_BYTES);
      collector.add(page);
    });
    return collector.deal(columnReads, scan.reduction.kind !== 'summaries');
  }
}

import { TwinscopeError } from '../../contract/error';
import { stringifyJson } from '../../contract/json';
import { limitError, type Limits } from '../../contract/limits';
import { noPoints, type Points, type Resolution } from '../../contract/points';
import { nanosOf, type TimeRange } from '../../contract/time';
import { reducePoints } from '../../series/reduce';
import { inBatches } from '../batches';
import { asDeclared } from '../declared-type';
import { NEWEST, type HistoryReader, type PropertyRead, type Reading } from '../history-reader';
import { refine } from '../refine';
import { subjectOf } from '../remote/remote';
import { pointsOf } from '../../series/samples';
import { tableOf, type TableLayout } from '../tables/layout';
import { anchorsOf } from '../tables/series-matcher';
import { describeSearch } from '../tables/describe-search';
import { planRead, type Part, type Plan } from './plan';
import type { QueryClient } from './query-client';
import { Runs, type Run } from './rows';
import type { Schemas } from './schemas';
import { historyStatement } from './statement';

/** AWS takes statements of up to 256 KiB. */
const STATEMENT_BYTES = 250_000;

/** Most sensors have spoken within the hour, and AWS bills by what a statement scans. */
const RECENT = nanosOf(3_600_000);

/** One call of the reader, over all its statements. */
interface Job {
  readonly signal: AbortSignal;
  rows: number;
}

function merge(runs: readonly Run[]): Points {
  if (!runs[0]) return noPoints;
  const kind = runs.some((run) => run.kind === 'double') ? 'double' : runs[0].kind;
  return pointsOf(
    runs.flatMap(({ samples }) => samples),
    kind,
  );
}

/** Finishes what a statement has reduced per run. */
function finish(runs: readonly Run[], resolution: Resolution): Points {
  const points = merge(runs);
  if (resolution.kind === 'buckets') return points;
  if (resolution.kind === 'raw') return reducePoints(points, resolution);
  const total = runs.reduce((sum, run) => sum + run.total, 0);
  if (total <= resolution.maxPoints) return points;
  const thinned = reducePoints(points, { ...resolution, maxPoints: 0 });
  return { ...thinned, thinned: thinned.times.length < total };
}

/** Gives each part the key of its statement. A series that is wanted over two ranges needs two statements. */
function statementKeys(): (part: Part) => string {
  const rangesBySeries = new Map<string, string[]>();
  return ({ scan, key, measureName, range }) => {
    const series = stringifyJson([scan.column, measureName, anchorsOf(key)[0]!.value]);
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
  ): Promise<Reading[]> {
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

  async latest(reads: readonly PropertyRead[], asOf: bigint, signal: AbortSignal): Promise<Reading[]> {
    const readings = await this.read(reads, { from: asOf - RECENT, to: asOf }, NEWEST, signal);
    const silent = [...readings.entries()].filter(([, each]) => 'times' in each && each.times.length === 0);
    const rest = silent.map(([at]) => reads[at]!);
    const older = await this.read(rest, { from: 0n, to: asOf - RECENT }, NEWEST, signal);
    silent.forEach(([at], place) => (readings[at] = older[place]!));
    return readings;
  }

  whereabouts(read: PropertyRead): string {
    const { text } = describeSearch(this.config, read, this.schemas.peek(tableOf(this.config, read)));
    return `the Amazon Timestream connector "${this.config.name}" ${text}`;
  }

  private async readTable(
    reads: readonly PropertyRead[],
    range: TimeRange,
    resolution: Resolution,
    job: Job,
  ): Promise<Reading[]> {
    const schema = await this.schemas.get(tableOf(this.config, reads[0]!), job.signal);
    const plan = (read: PropertyRead, wanted: Resolution): Plan =>
      planRead(this.config, schema, read, read.within ?? range, wanted);
    const plans = reads.map((read) => plan(read, resolution));
    const runs = await this.fetch(plans, job);

    // The buckets of two series cannot be merged, so a property that turns out to have two is read again, raw.
    const split = plans.filter(
      (each) => resolution.kind === 'buckets' && !each.converts && runs.get(each.read)!.length > 1,
    );
    const raw = await this.fetch(
      split.map(({ read }) => plan(read, { kind: 'raw' })),
      job,
    );
    return plans.map(({ read, converts }) => {
      const unreduced = converts ? runs.get(read) : raw.get(read);
      if (unreduced) return refine(merge(unreduced), read, resolution);
      return asDeclared(finish(runs.get(read)!, resolution), read.property, resolution);
    });
  }

  private async fetch(plans: readonly Plan[], job: Job): Promise<Map<PropertyRead, Run[]>> {
    const unique = new Map(plans.map((plan) => [plan.read, plan]));
    const parts = [...unique.values()].flatMap((plan) => plan.parts);
    const found = await inBatches(parts, statementKeys(), (batch) => this.runStatement(batch, job));
    const runs = new Map(plans.map(({ read }): [PropertyRead, Run[]] => [read, []]));
    parts.forEach(({ read }, at) => runs.get(read)!.push(...found[at]!));
    return runs;
  }

  private async runStatement(parts: readonly Part[], job: Job): Promise<Run[][]> {
    const { scan } = parts[0]!;
    const { text, keyColumns } = historyStatement(scan, parts);
    if (parts.length > 1 && Buffer.byteLength(text) > STATEMENT_BYTES) {
      const halves = [parts.slice(0, parts.length >> 1), parts.slice(parts.length >> 1)];
      return (await Promise.all(halves.map((half) => this.runStatement(half, job)))).flat();
    }
    const runs = new Runs(keyColumns);
    await this.client.run({ text, subject: subjectOf(parts.map(({ read }) => read)) }, job.signal, (page) => {
      job.rows += page.rows.length;
      if (job.rows > this.limits.resultPoints) {
        throw limitError(this.limits, 'resultPoints', 'the result has too many points');
      }
      runs.add(page);
    });
    return runs.deal(parts, scan.resolution.kind !== 'buckets');
  }
}

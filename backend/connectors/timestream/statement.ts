import { groupBy } from '../../contract/maps';
import type { BucketAggregate, Resolution, ValueFilter } from '../../contract/points';
import { MAX_TIME, type TimeRange } from '../../contract/time';
import type { ScalarType, TableName } from '../../store/record';
import type { SeriesMatcher } from '../tables/series-matcher';

/** The series of one component that a statement must cover. */
export interface SeriesTarget {
  readonly matcher: SeriesMatcher;
  /** Absent for an attribute that may be in records of any name. */
  readonly measureName?: string;
  readonly range: TimeRange;
}

/** What the targets of one statement have in common. */
export interface ColumnScan {
  readonly table: TableName;
  readonly column: string;
  readonly type: ScalarType;
  readonly filters: readonly ValueFilter[];
  readonly resolution: Resolution;
}

/** Timestream has no bind parameters. In both kinds of quotes, only the quote itself is special. */
const identifier = (name: string): string => `"${name.replaceAll('"', '""')}"`;

function literal(value: ValueFilter['value']): string {
  if (typeof value === 'string') return `'${value.replaceAll("'", "''")}'`;
  // Written out in digits, a large double would be read as a bigint that overflows.
  return typeof value === 'number' && !Number.isSafeInteger(value) ? value.toExponential() : String(value);
}

export function tableReference({ database, table }: TableName): string {
  return `${identifier(database)}.${identifier(table)}`;
}

function among(column: string, values: readonly string[]): string {
  return `${identifier(column)} IN (${[...new Set(values)].map(literal).join(', ')})`;
}

function either(conditions: readonly string[]): string {
  return conditions.length === 1 ? conditions[0]! : `(${conditions.join(' OR ')})`;
}

/** Timestream refuses a time before 1970. */
function instant(time: bigint): string {
  return `from_nanoseconds(${time < 0n ? 0n : time > MAX_TIME ? MAX_TIME : time})`;
}

/** Covers targets that differ only in their dimensions' values, and may cover more. */
function seriesCondition(targets: readonly SeriesTarget[]): string {
  const { matcher, range } = targets[0]!;
  const valuesOf = (name: string): string[] => targets.map((target) => target.matcher.expected.get(name)!);
  const dimensions = matcher.required.map((names) => either(names.map((name) => among(name, valuesOf(name)))));
  return [`time BETWEEN ${instant(range.from)} AND ${instant(range.to)}`, ...dimensions].join(' AND ');
}

function targetsCondition(targets: readonly SeriesTarget[]): string {
  const alike = groupBy(targets, ({ matcher, measureName, range }) =>
    JSON.stringify([matcher.required, measureName, `${range.from} ${range.to}`]),
  );
  const measuresByCondition = groupBy(alike.values(), seriesCondition);
  return either(
    [...measuresByCondition].map(([condition, groups]) => {
      const names = groups.flatMap(([target]) => target!.measureName ?? []);
      return names.length < groups.length ? condition : `${condition} AND ${among('measure_name', names)}`;
    }),
  );
}

const percentile = (share: number): string => `approx_percentile(CAST(v AS double), ${share})`;

const aggregates: Readonly<Record<BucketAggregate, string>> = {
  avg: 'avg(v)',
  min: 'min(v)',
  max: 'max(v)',
  sum: 'sum(v)',
  count: 'count(v)',
  first: 'min_by(v, t)',
  last: 'max_by(v, t)',
  stddev: 'stddev(v)',
  p50: percentile(0.5),
  p90: percentile(0.9),
  p95: percentile(0.95),
  p99: percentile(0.99),
};

/** Wraps a SELECT of `keys, t, v`. A `fit` keeps a few rows too many, and adds each series' `total` of points. */
function reduce(rows: string, keys: string, { resolution, type }: ColumnScan): string {
  const rank = (partition: string, order: string): string =>
    `row_number() OVER (PARTITION BY ${partition} ORDER BY ${order})`;
  if (resolution.kind === 'raw') {
    if (resolution.limit === undefined) return rows;
    const place = rank(keys, resolution.order === 'descending' ? 't DESC, v DESC' : 't, v');
    return `SELECT ${keys}, t, v FROM (SELECT ${keys}, t, v, ${place} AS place FROM (${rows})) WHERE place <= ${resolution.limit}`;
  }
  const bucket = `${keys}, bin(t, ${resolution.intervalMs}ms)`;
  if (resolution.kind === 'buckets') {
    return `SELECT ${bucket}, ${aggregates[resolution.aggregate]} FROM (${rows}) GROUP BY ${bucket}`;
  }
  const extremes = type === 'VARCHAR' ? [rank(`${bucket}, v`, 't')] : [rank(bucket, 'v, t'), rank(bucket, 'v DESC, t')];
  const ranks = [...extremes, rank(bucket, 't DESC')];
  const ranked = [`count(*) OVER (PARTITION BY ${keys}) AS total`, ...ranks.map((each, at) => `${each} AS r${at}`)];
  const kept = [`total <= ${resolution.maxPoints}`, ...ranks.map((_, at) => `r${at} = 1`)];
  return `SELECT ${keys}, t, v, total FROM (SELECT ${keys}, t, v, ${ranked.join(', ')} FROM (${rows})) WHERE ${kept.join(' OR ')}`;
}

/** A statement whose rows hold the values of `keyColumns`, which tell the series apart, then a time and a value. */
export function historyStatement(
  scan: ColumnScan,
  targets: readonly SeriesTarget[],
): { text: string; keyColumns: string[] } {
  const keyColumns = [...new Set(targets.flatMap(({ matcher }) => [...matcher.expected.keys()]))];
  if (targets[0]!.measureName !== undefined) keyColumns.push('measure_name');
  const value = /^measure_value::[a-z]+$/.test(scan.column) ? scan.column : identifier(scan.column);
  const selected = [...keyColumns.map((name, at) => `${identifier(name)} AS k${at}`), 'time AS t', `${value} AS v`];
  const conditions = [
    targetsCondition(targets),
    `${value} IS NOT NULL`,
    ...scan.filters.map(({ operator, value: bound, alternatives = [] }) =>
      either([bound, ...alternatives].map((each) => `${value} ${operator} ${literal(each)}`)),
    ),
  ];
  const rows = `SELECT ${selected.join(', ')} FROM ${tableReference(scan.table)} WHERE ${conditions.join(' AND ')}`;
  return { text: reduce(rows, keyColumns.map((_, at) => `k${at}`).join(', '), scan), keyColumns };
}

import type { Json } from '../../contract/json';
import { splitNanos } from '../../contract/time';
import { timeOf } from '../../series/chunk';
import type { SeriesRules } from '../../series/context';
import { LEAST_ROLLOVER_SHARE, NOISE_SHARE } from '../../series/link';
import type { CellSummary } from '../../series/reduce';
import { Summary, type SummaryPart } from '../../series/summary';
import type { ScalarType } from '../../store/record';
import type { SummaryReduction } from './reduction';
import type { PointRow } from './rows';
import { cellSql, literalSql } from './sql-text';

/** The columns of a summary's row after its first time and value. All but the last are fields of `Summary`. */
type SummaryColumn =
  | 'count'
  | 'lastAt'
  | 'last'
  | 'sum'
  | 'squares'
  | 'min'
  | 'max'
  | 'heldMs'
  | 'uncoveredMs'
  | 'stepArea'
  | 'lineArea'
  | 'increase'
  | 'unobservedIncrease'
  | 'changes'
  | 'percentile';

type Columns = Partial<Record<SummaryColumn, string>>;

/**
 * Over rows with the time `t`, the value `v` and that as a number, `x`. For links, `next_v`, `next_x` and `length_ms`
 * lead to the cell's next point. These are the rules of `Summary` and `growthOf`, in SQL.
 */
function columnsOf({ parts, links, share }: SummaryReduction, type: ScalarType): Columns {
  const { maxAgeMs, rollover } = links ?? {};
  const covered =
    maxAgeMs === undefined ? '1' : `CASE WHEN length_ms > ${maxAgeMs} THEN ${maxAgeMs} / length_ms ELSE 1 END`;
  const held = `length_ms * ${covered}`;
  // Integers past 2^53 are subtracted exactly.
  const step = type === 'BIGINT' ? 'CAST(next_v - v AS double)' : '(next_x - x)';
  const falls = [`WHEN -${step} < ${literalSql(NOISE_SHARE)} * abs(x) THEN ${step}`];
  if (rollover !== undefined) {
    const [least, top] = [LEAST_ROLLOVER_SHARE * rollover, rollover].map(literalSql);
    falls.push(`WHEN ${least} <= x AND x < ${top} THEN ${top} + ${step}`);
  }
  const growth = `CASE WHEN ${step} >= 0 THEN ${step} ${falls.join(' ')} WHEN next_x < 0 THEN ${step} ELSE next_x END`;
  const ofPart: Readonly<Record<SummaryPart, Columns>> = {
    sum: { sum: 'sum(x)' },
    spread: { sum: 'sum(x)', squares: 'var_pop(x) * count(x)' },
    extremes: { min: 'min(v)', max: 'max(v)' },
    stepArea: { stepArea: `sum(${held} * x)` },
    lineArea: { lineArea: `sum(${held} * (x + (next_x - x) * ${covered} / 2))` },
    increase: { increase: `sum(${growth} * ${covered})`, unobservedIncrease: `sum(${growth} * (1 - ${covered}))` },
    changes: { changes: 'count_if(next_v <> v)' },
  };
  return parts.reduce((columns, part) => ({ ...columns, ...ofPart[part] }), {
    count: 'count(v)',
    lastAt: 'max(t)',
    last: 'max_by(v, t)',
    ...(links && { heldMs: `sum(${held})`, uncoveredMs: `sum(length_ms - ${held})` }),
    ...(share !== undefined && { percentile: `approx_percentile(x, ${share})` }),
  });
}

function asNumber(value: string, type: ScalarType): string {
  return type === 'BOOLEAN'
    ? `CAST(CASE WHEN ${value} THEN 1 WHEN NOT ${value} THEN 0 END AS double)`
    : `CAST(${value} AS double)`;
}

/** Wraps a SELECT of `keys, t, v`. Each row is a cell's keys, its first time and value, and the rest of its summary. */
export function summariesSql(rows: string, keys: string, reduction: SummaryReduction, type: ScalarType): string {
  const cell = `${keys}, ${cellSql(reduction.grid)}`;
  const next = (column: string): string => `lead(${column}) OVER (PARTITION BY ${cell} ORDER BY t)`;
  const isNumber = type !== 'VARCHAR';
  const inputs = [keys, 't', 'v', ...(isNumber ? [`${asNumber('v', type)} AS x`] : [])];
  if (reduction.links) {
    inputs.push(`${next('v')} AS next_v`, `(to_nanoseconds(${next('t')}) - to_nanoseconds(t)) / 1e6 AS length_ms`);
    if (isNumber) inputs.push(`${next(asNumber('v', type))} AS next_x`);
  }
  const outputs = [keys, 'min(t)', 'min_by(v, t)', ...Object.values(columnsOf(reduction, type))];
  return `SELECT ${outputs.join(', ')} FROM (SELECT ${inputs.join(', ')} FROM (${rows})) GROUP BY ${cell}`;
}

function timeOfNanos(time: bigint): number {
  const [ms, nanos] = splitNanos(time);
  return timeOf({ ms, nanos });
}

/** Summaries hold booleans as 0 and 1. */
function asInSummary(value: Json): Json {
  return typeof value === 'boolean' ? Number(value) : value;
}

/** Reads the rows of `summariesSql`. */
export function cellSummaries(
  rows: readonly PointRow[],
  reduction: SummaryReduction,
  type: ScalarType,
  rules: SeriesRules,
): CellSummary[] {
  const names = Object.keys(columnsOf(reduction, type)) as SummaryColumn[];
  return rows.map(({ time, value, further }) => {
    const summary = new Summary(rules, reduction.parts);
    let percentile: number | undefined;
    summary.first = asInSummary(value);
    summary.firstAt = timeOfNanos(time);
    names.forEach((name, at) => {
      const cell = further[at];
      // A sum over no links is NULL.
      if (cell === undefined) return;
      if (name === 'percentile') percentile = Number(cell);
      else if (name === 'lastAt') summary.lastAt = timeOfNanos(BigInt(cell as number | bigint));
      else if (name === 'last' || name === 'min' || name === 'max') summary[name] = asInSummary(cell);
      else summary[name] = Number(cell);
    });
    // Timestream holds no gaps, so there is a line wherever a value holds.
    summary.lineMs = summary.heldMs;
    return { firstMs: splitNanos(time)[0], summary, percentile };
  });
}

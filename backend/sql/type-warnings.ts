// A single measure has its values in one `measure_value::` column and NULL in the others, so a statement that reads
// the wrong one is valid and gives nothing. One that was right goes wrong when a fraction widens BIGINT to DOUBLE.

import { remembered } from '../contract/maps';
import type { Column, Measure } from '../store/telemetry';
import { conjunction } from './functions/predicates';
import type { SqlPlan, SqlTerm } from './plan';
import { filteredScans, seriesTest, type FilteredScan } from './prune';
import { operandsOf } from './terms';

const MOST_MEASURES_NAMED = 5;
const NO_DIMENSIONS = new Map<string, string>();

/** The value columns that a part of a statement reads, and the condition under which it does. */
interface ValueRead {
  readonly columns: readonly Column[];
  readonly condition: SqlTerm;
}

function columnRefsIn(term: SqlTerm): SqlTerm[] {
  return term.kind === 'slot' ? [term] : operandsOf(term).flatMap(columnRefsIn);
}

function valueColumns({ columnOf }: FilteredScan, terms: Iterable<SqlTerm>): Column[] {
  const columns = [...terms].flatMap((term) => columnOf(term) ?? []);
  return [...new Set(columns)].filter(({ role }) => role === 'MEASURE_VALUE');
}

/** The single measures that have a series which passes the scan's conditions. */
function scannedMeasures({ scan: { table }, conditions, columnOf }: FilteredScan): Measure[] {
  const keeps = seriesTest(conjunction(conditions), true, columnOf);
  // A name has several types where measurements of the line protocol disagree.
  const typesByName = new Map<string, Set<Measure['type']>>();
  for (const { dimensions, measureName, type } of table.series()) {
    const types = remembered(typesByName, measureName, () => new Set());
    if (!types.has(type) && (!keeps || keeps(dimensions, measureName))) types.add(type);
  }
  return table.measures.filter(({ name, type }) => typesByName.get(name)?.has(type));
}

/** Those of the measures that a condition asks for by name. Undefined if it is open to any name. */
function askedFor(scan: FilteredScan, condition: SqlTerm, measures: readonly Measure[]): Measure[] | undefined {
  const keeps = seriesTest(condition, true, (term) => {
    const column = scan.columnOf(term);
    return column?.role === 'MEASURE_NAME' ? column : undefined;
  });
  // No measure has the empty name.
  if (!keeps || keeps(NO_DIMENSIONS, '')) return undefined;
  return measures.filter(({ name }) => keeps(NO_DIMENSIONS, name));
}

/**
 * The measures that a read seems meant for, and misses. Where it finds some, it may well leave others out on purpose,
 * unless it reads BIGINT and they were widened from that, or it asks for them by name, or they are the integers of a
 * name whose doubles it reads.
 */
function missedMeasures(scan: FilteredScan, { columns, condition }: ValueRead, scanned: readonly Measure[]): Measure[] {
  const types = new Set<Measure['type']>(columns.map(({ type }) => type));
  const named = askedFor(scan, condition, scanned);
  const candidates = named ?? scanned;
  const missed = candidates.filter(({ type }) => !types.has(type));
  if (missed.length === candidates.length) return missed;
  if (!types.has('BIGINT')) {
    const doubles = new Set(named?.filter(({ type }) => type === 'DOUBLE' && types.has(type)).map(({ name }) => name));
    return missed.filter(({ name, type }) => type === 'BIGINT' && doubles.has(name));
  }
  return missed.filter(({ type, widened }) => type === 'DOUBLE' && (widened || named));
}

function warningsOf(plan: SqlPlan, scan: FilteredScan): string[] {
  const whole: ValueRead = { columns: valueColumns(scan, plan.written), condition: conjunction(scan.conditions) };
  if (whole.columns.length === 0) return [];
  const branches = plan.branches.map(({ condition, results }): ValueRead => {
    return { columns: valueColumns(scan, [condition, ...results].flatMap(columnRefsIn)), condition };
  });
  const scanned = scannedMeasures(scan);
  const picksMeasures = ({ columns, condition }: ValueRead): boolean =>
    columns.length > 0 && askedFor(scan, condition, scanned) !== undefined;
  return [whole, ...branches.filter(picksMeasures)].flatMap((read) =>
    missedMeasures(scan, read, scanned).map(({ name, type }) => {
      const wasWidened = type === 'DOUBLE' && read.columns.some((column) => column.type === 'BIGINT');
      return (
        `The measure ${JSON.stringify(name)} is in measure_value::${type.toLowerCase()}, so ` +
        `${read.columns.map((column) => column.name).join(' or ')} is NULL for it.` +
        (wasWidened ? ' A measure of whole numbers becomes ::double, with its history, at its first fraction.' : '')
      );
    }),
  );
}

/** Says which measures a statement reads from a column of another type. */
export function typeWarnings(plan: SqlPlan): string[] {
  const warnings = [...new Set(filteredScans(plan).flatMap((scan) => warningsOf(plan, scan)))];
  const further = warnings.length - MOST_MEASURES_NAMED;
  if (further <= 0) return warnings;
  return [...warnings.slice(0, MOST_MEASURES_NAMED), `${further} more are read from a column of another type.`];
}

import type { Resolution } from '../../contract/points';
import type { TimeRange } from '../../contract/time';
import { plainRules } from '../../series/context';
import { needsRefusedPoints } from '../../series/reducers';
import type { ScalarType } from '../../store/record';
import { alike, declaredKind, kindOfValue } from '../declared-type';
import type { PropertyRead } from '../history-reader';
import {
  kindOfType,
  measureOf,
  multiMeasureOf,
  ofOneKind,
  recordNameOf,
  tableOf,
  type TableLayout,
} from '../tables/layout';
import { dimensionsOf, seriesMatcher, type TableSchema } from '../tables/series-matcher';
import { EVERY_POINT, reductionFor } from './reduction';
import type { SeriesTarget } from './series-target';
import type { ColumnScan } from './statement';

/** One column that holds values of one property. */
export interface ColumnRead extends SeriesTarget {
  readonly read: PropertyRead;
  readonly scan: ColumnScan;
}

export interface TimestreamRead {
  readonly read: PropertyRead;
  /** None where nothing was ever written; two where a measure and an attribute share the name. */
  readonly columnReads: readonly ColumnRead[];
  /** The column reads give every point, and conversion, filters and reduction are left to be done in memory. */
  readonly isUnrefined: boolean;
}

interface Source {
  readonly column: string;
  readonly type: ScalarType;
  readonly measureName?: string;
}

function sourcesOf(layout: TableLayout, { columns, measures }: TableSchema, read: PropertyRead): Source[] {
  const name = measureOf(layout, read);
  const attributes = columns
    .filter((column) => column.role === 'MULTI' && column.name === name)
    .map(({ type }) => ({ column: name, type, measureName: recordNameOf(layout, read) }));
  if (multiMeasureOf(layout, read) !== undefined) return attributes;
  const singles = measures.flatMap(({ name: measureName, type }) =>
    measureName !== name || type === 'MULTI'
      ? []
      : { column: `measure_value::${type.toLowerCase()}`, type, measureName },
  );
  return [...singles, ...attributes].filter((source) => columns.some(({ name }) => name === source.column));
}

export function planRead(
  layout: TableLayout,
  schema: TableSchema,
  read: PropertyRead,
  range: TimeRange,
  resolution: Resolution,
  mayReduce = true,
): TimestreamRead {
  const nothing = { read, columnReads: [], isUnrefined: true };
  const measure = measureOf(layout, read);
  const dimensions = dimensionsOf(schema, measure);
  const matcher = seriesMatcher(read, dimensions, layout.dimensions);
  const sources = ofOneKind(sourcesOf(layout, schema, read), read);
  if (!matcher || !sources[0] || range.to < 0n || matcher.required.flat().some((name) => !dimensions.includes(name))) {
    return nothing;
  }
  const kind = kindOfType[sources[0].type];
  const isUnrefined =
    !mayReduce ||
    !alike(kind, declaredKind(read.property)) ||
    (Boolean(read.filters?.length) && needsRefusedPoints(resolution)) ||
    // SQL does no arithmetic on them.
    (resolution.kind === 'buckets' && sources.some(({ type }) => type === 'TIMESTAMP'));
  const filters = isUnrefined ? [] : (read.filters ?? []);
  if (!filters.every(({ value }) => alike(kindOfValue(value), kind))) return nothing;

  const table = tableOf(layout, read);
  const reduction = isUnrefined
    ? EVERY_POINT
    : reductionFor(resolution, kind, read.context?.rules ?? plainRules, range);
  const columnReads = sources.map(({ column, type, measureName }) => {
    const scan: ColumnScan = { table, column, type, filters, reduction };
    return { read, matcher, measureName, range, scan };
  });
  return { read, columnReads, isUnrefined };
}

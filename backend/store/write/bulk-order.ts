import type { SeriesKey } from '../catalog/series-key';
import { columnName } from '../segments/segment';
import type { TableState } from '../table-state';
import type { BulkRows } from '../telemetry';
import { forEachValue, type Admitted } from './bulk-admission';
import { SortedRows, type ValueColumn } from './sorted-rows';
import type { Verdicts } from './verdicts';

export interface Ordered {
  readonly sorted: SortedRows;
  /** For each place in `sorted`, its row among those given. */
  readonly order: Int32Array;
}

/** The open rows by series key, and then by time. Rows of one series key and time keep their order. */
function orderOf({ ms, nanos }: BulkRows, { shapes, shapeOf }: Admitted, verdicts: Verdicts): [Int32Array, SortedRows] {
  const seriesKeys = [...new Set(shapes.flatMap(({ seriesKey }) => seriesKey ?? []))].sort((a, b) => a.id - b.id);
  const places = new Map<SeriesKey | undefined, number>(seriesKeys.map((seriesKey, place) => [seriesKey, place]));
  const keyOfShape = Int32Array.from(shapes, ({ seriesKey }) => places.get(seriesKey) ?? -1);

  const counts = new Int32Array(seriesKeys.length);
  for (let row = 0; row < ms.length; row++) if (verdicts.isOpen(row)) counts[keyOfShape[shapeOf[row]!]!]!++;
  // Each key's rows are filled in from its start, so in the end this holds where they end.
  const ends = new Int32Array(counts.length);
  let total = 0;
  counts.forEach((count, place) => {
    ends[place] = total;
    total += count;
  });
  const order = new Int32Array(total);
  const isUnsorted = new Uint8Array(seriesKeys.length);
  const lastRows = new Int32Array(seriesKeys.length).fill(-1);
  const compare = (a: number, b: number): number => ms[a]! - ms[b]! || nanos[a]! - nanos[b]! || a - b;
  const lastMs = new Float64Array(seriesKeys.length).fill(-Infinity);
  for (let row = 0; row < ms.length; row++) {
    if (!verdicts.isOpen(row)) continue;
    const seriesKey = keyOfShape[shapeOf[row]!]!;
    if (ms[row]! <= lastMs[seriesKey]! && compare(lastRows[seriesKey]!, row) > 0) isUnsorted[seriesKey] = 1;
    order[ends[seriesKey]!++] = row;
    lastRows[seriesKey] = row;
    lastMs[seriesKey] = ms[row]!;
  }
  ends.forEach((end, seriesKey) => {
    if (isUnsorted[seriesKey]) order.subarray(end - counts[seriesKey]!, end).sort(compare);
  });
  return [
    order,
    new SortedRows(seriesKeys.map(({ id }, at) => ({ id, rows: counts[at]! })).filter(({ rows }) => rows > 0)),
  ];
}

function gather(numbers: Float64Array, order: Int32Array, into: Float64Array): void {
  for (let place = 0; place < order.length; place++) into[place] = numbers[order[place]!]!;
}

function isAllZero(numbers: Int32Array): boolean {
  for (let at = 0; at < numbers.length; at++) if (numbers[at] !== 0) return false;
  return true;
}

/** Puts the open rows of a bulk load into the order and the columns of a segment. */
export function sortOpenRows({ schema }: TableState, rows: BulkRows, admitted: Admitted, verdicts: Verdicts): Ordered {
  const [order, sorted] = orderOf(rows, admitted, verdicts);
  const placeOf = new Int32Array(rows.ms.length);
  for (let place = 0; place < order.length; place++) placeOf[order[place]!] = place;
  gather(rows.ms, order, sorted.ms);
  if (!isAllZero(rows.nanos)) order.forEach((row, place) => (sorted.nanos[place] = rows.nanos[row]!));
  const { shapes, shapeOf } = admitted;
  const filled = new Set<ValueColumn>();
  for (const [at, column] of rows.values.entries()) {
    const targets = shapes.map(({ seriesKey, samples }) => {
      if (!seriesKey || samples[at] === undefined) return undefined;
      return sorted.column(columnName(seriesKey.measure.field ?? schema.attributes.get(column.attribute!)!));
    });
    const [only, ...others] = new Set(targets.filter((target) => target !== undefined));
    if (only?.type === 'DOUBLE' && others.length === 0 && column.cells instanceof Float64Array && !filled.has(only)) {
      gather(column.cells, order, only.cells as Float64Array);
      filled.add(only);
      continue;
    }
    for (const target of targets) if (target) filled.add(target);
    forEachValue(column, verdicts, (row, value) => targets[shapeOf[row]!]!.set(placeOf[row]!, value));
  }
  return { sorted, order };
}

import type { Track } from '../catalog/series-key';
import { columnName } from '../segments/segment';
import type { StoredTable } from '../table';
import type { BulkRows } from '../telemetry';
import { forEachValue, type Admitted } from './bulk-admission';
import { SortedRows } from './sorted-rows';
import type { Verdicts } from './verdicts';

export interface Ordered {
  readonly sorted: SortedRows;
  /** For each place in `sorted`, its row among those given. */
  readonly order: Int32Array;
}

/** The open rows by track, and then by time. Rows of one track and time keep their order. */
function orderOf({ ms, nanos }: BulkRows, { shapes, shapeOf }: Admitted, verdicts: Verdicts): [Int32Array, SortedRows] {
  const tracks = [...new Set(shapes.flatMap(({ track }) => track ?? []))].sort((a, b) => a.id - b.id);
  const places = new Map<Track | undefined, number>(tracks.map((track, place) => [track, place]));
  const trackOf = Int32Array.from(shapes, ({ track }) => places.get(track) ?? -1);

  const counts = new Int32Array(tracks.length);
  for (let row = 0; row < ms.length; row++) if (verdicts.isOpen(row)) counts[trackOf[shapeOf[row]!]!]!++;
  let total = 0;
  const ends = counts.map((count) => (total += count) - count);
  const order = new Int32Array(total);
  const isUnsorted = new Uint8Array(tracks.length);
  const lastRows = new Int32Array(tracks.length).fill(-1);
  const compare = (a: number, b: number): number => ms[a]! - ms[b]! || nanos[a]! - nanos[b]! || a - b;
  for (let row = 0; row < ms.length; row++) {
    if (!verdicts.isOpen(row)) continue;
    const track = trackOf[shapeOf[row]!]!;
    if (lastRows[track]! >= 0 && compare(lastRows[track]!, row) > 0) isUnsorted[track] = 1;
    order[ends[track]!++] = lastRows[track] = row;
  }
  ends.forEach((end, track) => isUnsorted[track] && order.subarray(end - counts[track]!, end).sort(compare));
  return [
    order,
    new SortedRows(tracks.map(({ id }, at) => ({ id, rows: counts[at]! })).filter(({ rows }) => rows > 0)),
  ];
}

/** Puts the open rows of a bulk load into the order and the columns of a segment. */
export function sortOpenRows({ schema }: StoredTable, rows: BulkRows, admitted: Admitted, verdicts: Verdicts): Ordered {
  const [order, sorted] = orderOf(rows, admitted, verdicts);
  const placeOf = new Int32Array(rows.ms.length);
  for (let place = 0; place < order.length; place++) {
    const row = order[place]!;
    placeOf[row] = place;
    sorted.ms[place] = rows.ms[row]!;
    sorted.nanos[place] = rows.nanos[row]!;
  }
  const { shapes, shapeOf } = admitted;
  for (const [at, column] of rows.values.entries()) {
    const targets = shapes.map(({ track, hardest }) => {
      if (!track || hardest[at] === undefined) return undefined;
      return sorted.column(columnName(track.measure.field ?? schema.attributes.get(column.attribute!)!));
    });
    forEachValue(column, verdicts, (row, value) => targets[shapeOf[row]!]!.set(placeOf[row]!, value));
  }
  return { sorted, order };
}

import { valueIn, type SeriesKey } from '../catalog/series-key';
import { countBefore } from '../../series/chunk';
import { columnName, versionField, type MsRange } from '../segments/segment';
import type { RowBuffer } from './buffer';
import { SortedRows } from './sorted-rows';

export interface BufferCopy {
  readonly sorted: SortedRows;
  /** Some of its rows replace older ones. */
  readonly overrides: boolean;
}

/** Part of a buffer, as it is at this moment. */
export function copyBuffer(
  buffer: RowBuffer,
  { fromMs, toMs }: MsRange,
  keeps: (seriesKey: SeriesKey) => boolean = () => true,
): BufferCopy {
  const selected = [...buffer.seriesKeys]
    .filter(([seriesKey]) => keeps(seriesKey))
    .map(([seriesKey, rows]) => {
      const { times } = rows;
      return { seriesKey, rows, start: countBefore({ times }, fromMs, 0), end: countBefore({ times }, toMs + 1, 0) };
    })
    .filter(({ start, end }) => start < end)
    .sort((a, b) => a.seriesKey.id - b.seriesKey.id);
  const sorted = new SortedRows(selected.map(({ seriesKey, start, end }) => ({ id: seriesKey.id, rows: end - start })));

  let offset = 0;
  for (const { seriesKey, rows, start, end } of selected) {
    const { times, nanos, numbers } = rows;
    sorted.ms.set(times.subarray(start, end), offset);
    if (nanos) sorted.nanos.set(nanos.subarray(start, end), offset);
    for (const { field } of seriesKey.series) {
      const column = sorted.column(columnName(field));
      if (numbers && column.type === 'DOUBLE' && column.cells instanceof Float64Array) {
        column.cells.set(numbers.subarray(start, end), offset);
        continue;
      }
      for (let at = start; at < end; at++) {
        const value = valueIn(rows.contentAt(at), field);
        if (value !== undefined) column.set(offset + at - start, value);
      }
    }
    if (rows.versions) {
      const column = sorted.column(columnName(versionField));
      rows.versions.slice(start, end).forEach((version, at) => {
        if (version !== 1n) column.set(offset + at, version);
      });
    }
    offset += end - start;
  }
  return { sorted, overrides: selected.some(({ rows }) => rows.overridden) };
}

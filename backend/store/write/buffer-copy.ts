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
    .map(([seriesKey, rows]) => ({
      seriesKey,
      rows,
      start: countBefore(rows, fromMs, 0),
      end: countBefore(rows, toMs + 1, 0),
    }))
    .filter(({ start, end }) => start < end)
    .sort((a, b) => a.seriesKey.id - b.seriesKey.id);
  const sorted = new SortedRows(selected.map(({ seriesKey, start, end }) => ({ id: seriesKey.id, rows: end - start })));

  let offset = 0;
  for (const { seriesKey, rows, start, end } of selected) {
    sorted.ms.set(rows.times.slice(start, end), offset);
    if (rows.nanos) sorted.nanos.set(rows.nanos.slice(start, end), offset);
    for (const { field } of seriesKey.series) {
      const column = sorted.column(columnName(field));
      for (let at = start; at < end; at++) {
        const value = valueIn(rows.contents[at]!, field);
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

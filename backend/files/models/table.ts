import { limitError, type Limits } from '../../contract/limits';
import type { ImportOptions } from '../options';
import { openSource } from '../readers/open';
import type { FileRow, RowSource } from '../readers/source';
import type { Upload } from '../upload';
import { mostModelValues } from './outline';

/** A CSV file or a sheet, whole in memory. */
export interface ModelTable {
  readonly source: RowSource;
  readonly rows: readonly FileRow[];
  readonly format: string;
  readonly notices: readonly string[];
}

export async function readModelTable(upload: Upload, options: ImportOptions, limits: Limits): Promise<ModelTable> {
  const source = await openSource(upload, options, limits);
  const rows: FileRow[] = [];
  let cells = 0;
  for await (const chunk of source.read()) {
    for (const row of chunk.rows) rows.push(row);
    cells += chunk.rows.length * source.columns.length;
    if (cells > mostModelValues(limits)) throw limitError(limits, 'modelValues', 'the table has too many cells');
  }
  return { source, rows, ...source.describe() };
}

import type { ColumnReport } from '../contract/imports';
import { formatTable, printable } from './print-frame';

const EXAMPLE_LENGTH = 36;

/** How the columns or the measures of a file were read. */
export function columnTable(heading: string, reports: readonly ColumnReport[]): string {
  const rows = reports.map(({ name, example, reading, change }) => [
    name,
    example.slice(0, EXAMPLE_LENGTH),
    reading,
    change,
  ]);
  const table = formatTable(
    [heading, 'example', 'read as', 'to change it'],
    rows.map((row) => row.map(printable)),
  );
  return `${table}\n`;
}

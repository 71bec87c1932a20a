import { likeMatcher } from '../language/base/like';
import type { Describe, Show } from '../language/timestream/statement';
import { databaseOf, resolveTable, type TableCatalog } from './check/context';
import { storedType, type SqlColumn } from './plan';
import type { SqlResult } from './result';
import type { SourceLocation } from './source-location';
import { arrayOf } from './types';

function textColumns(...names: string[]): SqlColumn[] {
  return names.map((name) => ({ name, type: 'varchar' }));
}

function nameList(heading: string, names: readonly string[]): SqlResult {
  return { columns: textColumns(heading), rows: names.toSorted().map((name) => [name]) };
}

function unfilteredListing(location: SourceLocation, catalog: TableCatalog, { subject }: Show): SqlResult {
  if (subject.of === 'databases') return nameList('Database', catalog.databaseNames());
  if (subject.of === 'tables') {
    const { database } = subject;
    const tables = database
      ? databaseOf(catalog, location, database)
      : catalog.databaseNames().flatMap((name) => catalog.tables(name));
    return nameList(
      'Table',
      tables.map(({ table }) => table),
    );
  }
  const dimensions = arrayOf({ kind: 'row', fields: textColumns('dimension_name', 'data_type') });
  const measures = resolveTable(catalog, location, subject.table).measures.toSorted((a, b) =>
    a.name < b.name ? -1 : 1,
  );
  return {
    columns: [...textColumns('measure_name', 'data_type'), { name: 'dimensions', type: dimensions }],
    rows: measures.map(({ name, type, dimensions }) => [
      name,
      type.toLowerCase(),
      dimensions.map((name) => [name, 'varchar']),
    ]),
  };
}

export function show(location: SourceLocation, catalog: TableCatalog, statement: Show): SqlResult {
  const { columns, rows } = unfilteredListing(location, catalog, statement);
  const matches = likeMatcher(statement.like?.value ?? '%')!;
  return { columns, rows: rows.filter(([name]) => matches(name as string)) };
}

export function describeTable(location: SourceLocation, catalog: TableCatalog, { table }: Describe): SqlResult {
  return {
    columns: textColumns('Column', 'Type', 'Timestream attribute type'),
    rows: resolveTable(catalog, location, table).columns.map((column) => [
      column.name,
      storedType(column),
      column.role,
    ]),
  };
}

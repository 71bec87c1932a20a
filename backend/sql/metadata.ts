import { likeMatcher } from '../language/base/like';
import type { Describe, Show } from '../language/timestream/statement';
import { databaseOf, tableOf, type Catalog } from './check/context';
import { storedType, type ResultColumn } from './plan';
import type { SqlResult } from './result';
import type { Site } from './source-location';
import { arrayOf } from './types';

function textColumns(...names: string[]): ResultColumn[] {
  return names.map((name) => ({ name, type: 'varchar' }));
}

function nameList(heading: string, names: readonly string[]): SqlResult {
  return { columns: textColumns(heading), rows: names.toSorted().map((name) => [name]) };
}

function everything(site: Site, catalog: Catalog, { subject }: Show): SqlResult {
  if (subject.of === 'databases') return nameList('Database', catalog.databaseNames());
  if (subject.of === 'tables') {
    const { database } = subject;
    const tables = database
      ? databaseOf(catalog, site, database)
      : catalog.databaseNames().flatMap((name) => catalog.tables(name));
    return nameList(
      'Table',
      tables.map(({ table }) => table),
    );
  }
  const dimensions = arrayOf({ kind: 'row', fields: textColumns('dimension_name', 'data_type') });
  const measures = tableOf(catalog, site, subject.table).measures.toSorted((a, b) => (a.name < b.name ? -1 : 1));
  return {
    columns: [...textColumns('measure_name', 'data_type'), { name: 'dimensions', type: dimensions }],
    rows: measures.map(({ name, type, dimensions }) => [
      name,
      type.toLowerCase(),
      dimensions.map((name) => [name, 'varchar']),
    ]),
  };
}

export function show(site: Site, catalog: Catalog, statement: Show): SqlResult {
  const { columns, rows } = everything(site, catalog, statement);
  const matches = likeMatcher(statement.like?.value ?? '%')!;
  return { columns, rows: rows.filter(([name]) => matches(name as string)) };
}

export function describe(site: Site, catalog: Catalog, { table }: Describe): SqlResult {
  return {
    columns: textColumns('Column', 'Type', 'Timestream attribute type'),
    rows: tableOf(catalog, site, table).columns.map((column) => [column.name, storedType(column), column.role]),
  };
}

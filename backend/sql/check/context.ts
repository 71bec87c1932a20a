import { limitError } from '../../contract/limits';
import { didYouMean } from '../../contract/suggest';
import type { Name } from '../../language/base/expression';
import { positionOf } from '../../language/base/source';
import type { TableReference } from '../../language/timestream/statement';
import type { Table, Telemetry } from '../../store/telemetry';
import type { Branch, NamedRelation, Reference, Relation, SqlColumn, ColumnRef, SqlSubquery, SqlTerm } from '../plan';
import type { SourceLocation } from '../source-location';
import type { SqlType } from '../types';
import type { ColumnScope } from './scope';
import { StatementZones } from './zones';

export type TableCatalog = Pick<Telemetry, 'databaseNames' | 'tables' | 'findTable'>;

export interface QueryColumn extends Pick<SqlColumn, 'aliased' | 'source' | 'fromStar'> {
  /** Absent for an expression without an alias. */
  readonly name?: string;
  readonly slot: ColumnRef;
}

export interface CheckedQuery {
  readonly relation: Relation;
  readonly columns: readonly QueryColumn[];
}

/** What a part of a statement can see. */
export interface Environment {
  readonly context: CheckContext;
  readonly scope: ColumnScope;
  /** WITH queries, by their names in lower case. */
  readonly named: ReadonlyMap<string, { readonly target: NamedRelation; readonly columns: readonly QueryColumn[] }>;
  /** In ORDER BY, where aliases hide the columns of the rows: what aggregates and subqueries see instead. */
  readonly rows?: ColumnScope;
  readonly inLambda?: boolean;
}

export function databaseOf(catalog: TableCatalog, site: SourceLocation, database: Name): readonly Table[] {
  const names = catalog.databaseNames();
  if (names.includes(database.name)) return catalog.tables(database.name);
  throw site.at(database).error(`Database '${database.name}' does not exist${didYouMean(database.name, names)}`);
}

export function resolveTable(catalog: TableCatalog, site: SourceLocation, { database, table }: TableReference): Table {
  if (!database) throw site.at(table).error(`Table '${table.name}' needs its database, as in "database"."table"`);
  const found = catalog.findTable({ database: database.name, table: table.name });
  if (found) return found;
  const names = databaseOf(catalog, site, database).map(({ table }) => table);
  throw site.at(table).error(`Table '${database.name}.${table.name}' does not exist${didYouMean(table.name, names)}`);
}

/** What checking one statement gathers along the way. */
export class CheckContext {
  readonly named: NamedRelation[] = [];
  readonly references: Reference[] = [];
  readonly subqueries: SqlSubquery[] = [];
  readonly used = new Set<SqlTerm>();
  readonly written = new Set<SqlTerm>();
  readonly branches: Branch[] = [];
  readonly zones = new StatementZones();
  private slots = 0;
  private tables = 0;

  constructor(
    readonly site: SourceLocation,
    readonly catalog: TableCatalog,
  ) {}

  slot(type: SqlType): ColumnRef {
    return { kind: 'slot', type, name: `v${this.slots++}` };
  }

  countTable({ text, span, limits }: SourceLocation): void {
    if (++this.tables <= limits.statementTables) return;
    const position = positionOf(text, span);
    throw limitError(limits, 'statementTables', 'the statement has too many tables and subqueries', { position });
  }
}

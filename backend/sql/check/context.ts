import { limitError } from '../../contract/limits';
import { didYouMean } from '../../contract/suggest';
import type { Name } from '../../language/base/expression';
import { positionOf } from '../../language/base/source';
import type { TableReference } from '../../language/timestream/statement';
import type { Table, Telemetry } from '../../store/telemetry';
import type { NamedRelation, Reference, Relation, ResultColumn, Slot, Subquery, Term } from '../plan';
import type { Site } from '../source-location';
import type { Type } from '../types';
import type { Scope } from './scope';

export type Catalog = Pick<Telemetry, 'databaseNames' | 'tables' | 'findTable'>;

export interface QueryColumn extends Pick<ResultColumn, 'aliased' | 'source'> {
  /** Absent for an expression without an alias. */
  readonly name?: string;
  readonly slot: Slot;
}

export interface CheckedQuery {
  readonly relation: Relation;
  readonly columns: readonly QueryColumn[];
}

/** What a part of a statement can see. */
export interface Environment {
  readonly context: Context;
  readonly scope: Scope;
  /** WITH queries, by their names in lower case. */
  readonly named: ReadonlyMap<string, { readonly target: NamedRelation; readonly columns: readonly QueryColumn[] }>;
  /** In ORDER BY, where aliases hide the columns of the rows: what aggregates and subqueries see instead. */
  readonly rows?: Scope;
  readonly inLambda?: boolean;
}

export function databaseOf(catalog: Catalog, site: Site, database: Name): readonly Table[] {
  const names = catalog.databaseNames();
  if (names.includes(database.name)) return catalog.tables(database.name);
  throw site.at(database).error(`Database '${database.name}' does not exist${didYouMean(database.name, names)}`);
}

export function tableOf(catalog: Catalog, site: Site, { database, table }: TableReference): Table {
  if (!database) throw site.at(table).error(`Table '${table.name}' needs its database, as in "database"."table"`);
  const found = catalog.findTable({ database: database.name, table: table.name });
  if (found) return found;
  const names = databaseOf(catalog, site, database).map(({ table }) => table);
  throw site.at(table).error(`Table '${database.name}.${table.name}' does not exist${didYouMean(table.name, names)}`);
}

/** What checking one statement gathers along the way. */
export class Context {
  readonly named: NamedRelation[] = [];
  readonly references: Reference[] = [];
  readonly subqueries: Subquery[] = [];
  readonly used = new Set<Term>();
  private slots = 0;
  private tables = 0;

  constructor(
    readonly site: Site,
    readonly catalog: Catalog,
  ) {}

  slot(type: Type): Slot {
    return { kind: 'slot', type, name: `v${this.slots++}` };
  }

  countTable({ text, span, limits }: Site): void {
    if (++this.tables <= limits.statementTables) return;
    const position = positionOf(text, span);
    throw limitError(limits, 'statementTables', 'the statement has too many tables and subqueries', { position });
  }
}

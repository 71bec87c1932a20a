import { TwinscopeError } from '../../contract/error';
import { limitError } from '../../contract/limits';
import { didYouMean } from '../../contract/suggest';
import type { Name } from '../../language/base/expression';
import { positionOf } from '../../language/base/source';
import type { TableReference } from '../../language/timestream/statement';
import type { Table, Telemetry } from '../../store/telemetry';
import type {
  ConditionalBranch,
  WithQuery,
  WithReference,
  Relation,
  SqlColumn,
  ColumnRef,
  SqlSubquery,
  SqlTerm,
} from '../plan';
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
  readonly named: ReadonlyMap<string, { readonly target: WithQuery; readonly columns: readonly QueryColumn[] }>;
  /** Set in ORDER BY, where aliases in `scope` hide FROM's columns. Aggregates and subqueries use this scope, without them. */
  readonly rows?: ColumnScope;
  readonly inLambda?: boolean;
}

/** Gives the catalogue's refusal of a database its place in the statement. */
function askAbout<Answer>(location: SourceLocation, database: Name, ask: () => Answer): Answer {
  try {
    return ask();
  } catch (error) {
    const isRefusal = error instanceof TwinscopeError && error.kind === 'forbidden';
    throw isRefusal ? location.at(database).error(error.reason, error.kind) : error;
  }
}

export function databaseOf(catalog: TableCatalog, location: SourceLocation, database: Name): readonly Table[] {
  try {
    return askAbout(location, database, () => catalog.tables(database.name));
  } catch (error) {
    if (!(error instanceof TwinscopeError) || error.kind !== 'notFound') throw error;
    const hint = didYouMean(database.name, catalog.databaseNames());
    throw location.at(database).error(`Database '${database.name}' does not exist${hint}`);
  }
}

export function resolveTable(
  catalog: TableCatalog,
  location: SourceLocation,
  { database, table }: TableReference,
): Table {
  if (!database) throw location.at(table).error(`Table '${table.name}' needs its database, as in "database"."table"`);
  const found = askAbout(location, database, () => catalog.findTable({ database: database.name, table: table.name }));
  if (found) return found;
  const names = databaseOf(catalog, location, database).map(({ table }) => table);
  throw location
    .at(table)
    .error(`Table '${database.name}.${table.name}' does not exist${didYouMean(table.name, names)}`);
}

/** What checking one statement gathers along the way. */
export class CheckContext {
  readonly named: WithQuery[] = [];
  readonly references: WithReference[] = [];
  readonly subqueries: SqlSubquery[] = [];
  readonly used = new Set<SqlTerm>();
  readonly written = new Set<SqlTerm>();
  readonly branches: ConditionalBranch[] = [];
  readonly zones = new StatementZones();
  private slots = 0;
  private tables = 0;

  constructor(
    readonly location: SourceLocation,
    readonly catalog: TableCatalog,
  ) {}

  slot(type: SqlType): ColumnRef {
    return { kind: 'slot', type, name: `v${this.slots++}` };
  }

  countTable({ text, span, limits }: SourceLocation): void {
    this.tables++;
    if (this.tables <= limits.statementTables) return;
    const position = positionOf(text, span);
    throw limitError(limits, 'statementTables', 'the statement has too many tables and subqueries', { position });
  }
}

import { didYouMean } from '../../contract/suggest';
import type { SqlColumn, SqlTerm } from '../plan';
import type { SourceLocation } from '../source-location';

export interface ScopeColumn extends Pick<SqlColumn, 'source' | 'fromStar'> {
  readonly name?: string;
  readonly term: SqlTerm;
  /** What may stand before its name: an alias, or a database and a table. */
  readonly qualifier: readonly string[];
  /** One side's copy of a USING column, which only its qualified name reaches. */
  readonly merged?: boolean;
}

export function sameName(a: string | undefined, b: string): boolean {
  return a?.toLowerCase() === b.toLowerCase();
}

/** Stored names may differ by case alone, so an exact match comes first, and only then one in any case. */
export function matchingName<Item extends { readonly name?: string }>(items: readonly Item[], name: string): Item[] {
  const exact = items.filter((item) => item.name === name);
  return exact.length > 0 ? exact : items.filter((item) => sameName(item.name, name));
}

/** The columns that names can mean, and then those of the scopes around. */
export class ColumnScope {
  constructor(
    readonly columns: readonly ScopeColumn[] = [],
    private readonly parent?: ColumnScope,
    /** At the edge of a subquery: gathers what it reads from outside. */
    private readonly captured?: Set<SqlTerm>,
  ) {}

  /** What `*` stands for; or with a qualifier, `t.*`. */
  columnsOf(qualifier: readonly string[]): ScopeColumn[] {
    if (qualifier.length === 0) return this.columns.filter(({ merged }) => !merged);
    return this.columns.filter((column) =>
      qualifier.every((segment, at) => sameName(column.qualifier.at(at - qualifier.length), segment)),
    );
  }

  /** The column that `name` or `qualifier.name` means. None if the path starts with a column, and so leads into a row. */
  find(location: SourceLocation, qualifier: readonly string[], name: string): ScopeColumn | undefined {
    const [column, other] = matchingName(this.columnsOf(qualifier), name);
    if (other) throw location.error(`Column '${name}' is ambiguous; put its table before it`);
    if (column || (qualifier[0] !== undefined && matchingName(this.columns, qualifier[0])[0])) return column;
    const outer = this.parent?.find(location, qualifier, name);
    if (outer) this.captured?.add(outer.term);
    return outer;
  }

  has(name: string): boolean {
    return matchingName(this.columns, name).length > 0 || (this.parent?.has(name) ?? false);
  }

  missingColumnError(location: SourceLocation, qualifier: readonly string[], name: string): Error {
    const hint = didYouMean(name, this.names());
    return location.error(`Column '${[...qualifier, name].join('.')}' does not exist${hint}`);
  }

  private names(): string[] {
    return [...this.columns.flatMap(({ name }) => name ?? []), ...(this.parent?.names() ?? [])];
  }
}

import type { ProjectedColumn, Projection, ColumnRef, SqlTerm } from '../plan';
import type { SourceLocation } from '../source-location';
import { isAggregate, isFixed, termKey, mapOperands } from '../terms';
import type { CheckContext } from './context';
import type { ScopeColumn } from './scope';

/**
 * Splits a grouped SELECT in two: a projection that computes only keys and aggregates, and terms over its slots. DuckDB
 * then never has to see that two expressions are the same.
 */
export class SqlGrouping {
  private readonly keys: ProjectedColumn[] = [];
  private readonly aggregates: ProjectedColumn[] = [];
  private readonly slots = new Map<string, ColumnRef>();
  private readonly inputs: ReadonlyMap<SqlTerm, string | undefined>;

  constructor(
    private readonly context: CheckContext,
    columns: readonly ScopeColumn[],
    keys: readonly SqlTerm[],
  ) {
    this.inputs = new Map(columns.map(({ term, name }) => [term, name]));
    for (const term of new Map(keys.map((key) => [termKey(key), key])).values()) {
      // A plain column keeps its slot, by which a correlated subquery knows it.
      const slot = term.kind === 'slot' && this.inputs.has(term) ? term : context.slot(term.type);
      this.keys.push({ slot, term });
      if (!isFixed(term)) this.slots.set(termKey(term), slot);
    }
  }

  /** The same value, computed from a group's keys and aggregates. */
  lift(location: SourceLocation, term: SqlTerm): SqlTerm {
    const known = this.slots.get(termKey(term));
    if (known) return known;
    if (isAggregate(term)) {
      const slot = this.context.slot(term.type);
      this.aggregates.push({ slot, term });
      this.slots.set(termKey(term), slot);
      return slot;
    }
    if (term.kind === 'slot' && this.inputs.has(term)) {
      throw location.error(`Column '${this.inputs.get(term)}' must be in GROUP BY or inside an aggregate`);
    }
    return mapOperands(term, (operand) => this.lift(location, operand));
  }

  /** Call it after the last `lift`. */
  over(rows: Pick<Projection, 'from' | 'where'>): Projection {
    const outputs = [...this.keys, ...this.aggregates];
    if (outputs.length === 0) {
      const term: SqlTerm = {
        kind: 'aggregate',
        type: 'bigint',
        name: 'count',
        args: [],
        distinct: false,
        ignoreNulls: false,
        orderBy: [],
      };
      outputs.push({ slot: this.context.slot('bigint'), term });
    }
    return { kind: 'projection', ...rows, outputs, groupKeys: this.keys.length };
  }
}

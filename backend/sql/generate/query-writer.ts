import type { WithQuery, SqlPlan, Projection, Relation, TableScan, ColumnRef, UnnestRelation } from '../plan';
import { duckType, TermWriter } from './term-writer';

/** A SELECT of a table's records, whose columns `c0`, `c1`... fill these slots. */
export interface ScanSql {
  readonly select: string;
  readonly slots: readonly ColumnRef[];
}

function namesOf(slots: readonly ColumnRef[]): string {
  return slots.map(({ name }) => name).join(', ');
}

/** Writes a plan as DuckDB SQL. Slots are unique in a statement, so no column needs its table's name. */
export class QueryWriter extends TermWriter {
  constructor(private readonly scans: ReadonlyMap<TableScan, ScanSql> = new Map()) {
    super();
  }

  /** The statement of a plan, which stops after `mostRows` if that is given. */
  statement({ root, named, references }: Pick<SqlPlan, 'root' | 'named' | 'references'>, mostRows?: bigint): string {
    // Left to itself DuckDB may copy a query into each use, which along a chain of them is exponential.
    const isShared = (query: WithQuery): boolean => references.filter(({ target }) => target === query).length > 1;
    const queries = named.map(
      (query) => `w${query.id} AS ${isShared(query) ? 'MATERIALIZED ' : ''}(${this.query(query.relation)})`,
    );
    const body = mostRows === undefined ? this.query(root) : this.limited(root, mostRows);
    return queries.length > 0 ? `WITH ${queries.join(', ')} ${body}` : body;
  }

  private limited(root: Relation, mostRows: bigint): string {
    if (root.kind !== 'projection') return `SELECT * FROM ${this.table(root)} LIMIT ${mostRows}`;
    return this.query({ ...root, limit: root.limit !== undefined && root.limit < mostRows ? root.limit : mostRows });
  }

  protected query(relation: Relation): string {
    switch (relation.kind) {
      case 'projection':
        return this.projection(relation);
      case 'setOperation':
        return relation.operands.map((operand) => `(${this.query(operand)})`).join(` ${relation.operator} `);
      case 'unnest':
        return this.unnest(relation);
      case 'scan': {
        const { select, slots } = this.scans.get(relation)!;
        const columns = slots.map(({ name, type }, at) => `CAST(c${at} AS ${duckType(type)}) AS ${name}`);
        return `SELECT ${columns.join(', ')} FROM (${select})`;
      }
      default:
        return `SELECT * FROM ${this.table(relation)}`;
    }
  }

  /** A relation as it stands after FROM. */
  private table(relation: Relation): string {
    const alias = this.freshName('r');
    switch (relation.kind) {
      case 'reference':
        return `w${relation.target.id} AS ${alias}(${namesOf(relation.slots)})`;
      case 'rows':
        return `(VALUES ${relation.rows.map((row) => `(${this.terms(row)})`).join(', ')}) AS ${alias}(${namesOf(relation.slots)})`;
      case 'join': {
        const { left, type, right, on } = relation;
        return `(${this.table(left)} ${type} JOIN ${this.table(right)}${on ? ` ON ${this.term(on)}` : ''})`;
      }
      default:
        return `(${this.query(relation)}) AS ${alias}`;
    }
  }

  private from(relation: Relation | undefined): string {
    return relation ? ` FROM ${this.table(relation)}` : '';
  }

  private projection({ outputs, from, where, groupKeys, distinct, orderBy, limit, offset }: Projection): string {
    const columns = outputs.map(({ slot, term }) => `${this.term(term)} AS ${slot.name}`);
    const keys = outputs.slice(0, groupKeys ?? 0).map((_, at) => at + 1);
    return [
      `SELECT ${distinct ? 'DISTINCT ' : ''}${columns.join(', ')}${this.from(from)}`,
      where ? ` WHERE ${this.term(where)}` : '',
      keys.length > 0 ? ` GROUP BY ${keys.join(', ')}` : '',
      this.orderBy(orderBy),
      limit === undefined ? '' : ` LIMIT ${limit}`,
      offset === undefined ? '' : ` OFFSET ${offset}`,
    ].join('');
  }

  /** Unnests in the select list. As a lateral join, DuckDB would copy the whole list onto each of its items. */
  private unnest({ from, lists, ordinality }: UnnestRelation): string {
    const named = lists.map((list) => ({ ...list, list: this.freshName('l'), item: this.freshName('u') }));
    const computed = named.map(({ term, list }) => `${this.term(term)} AS ${list}`);
    const items = named.map(({ list, item }) => `unnest(${list}) AS ${item}`);
    const longest = `greatest(${named.map(({ list }) => `len(${list})`).join(', ')})`;
    if (ordinality) items.push(`unnest(generate_series(1, ${longest})) AS ${ordinality.name}`);
    const columns = named.flatMap(({ item, spread, slots }) =>
      slots.map(({ name }, at) => `${spread ? `${item}.f${at}` : item} AS ${name}`),
    );
    const withLists = `SELECT ${from ? '*, ' : ''}${computed.join(', ')}${this.from(from)}`;
    return `SELECT *, ${columns.join(', ')} FROM (SELECT *, ${items.join(', ')} FROM (${withLists}))`;
  }
}

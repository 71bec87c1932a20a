import { inputsOf, type QueryBlock, type GraphSubquery } from '../check/query';
import { slotsOf, type GraphTerm } from '../check/term';
import { nodeAccesses, type Statistics } from './node-access';

/** A subquery is run for all rows at once if it starts from at most this many nodes for each of theirs. */
const STARTS_PER_ROW = 0.1;
/** The same where it reads live values, of which one call gives a batch at little more than the cost of one. */
const LIVE_STARTS_PER_ROW = 10;

/** Whether a query, or one inside it, reads live values. */
export function readsLive({ liveReads, subqueries, optionals }: QueryBlock): boolean {
  return liveReads.size > 0 || [...subqueries.values(), ...optionals].some(({ query }) => readsLive(query));
}

/** The subqueries that the terms depend on, each after those that it depends on. */
export function subqueriesIn(
  terms: readonly GraphTerm[],
  query: QueryBlock,
  found = new Set<GraphSubquery>(),
): Set<GraphSubquery> {
  if (query.subqueries.size === 0) return found;
  for (const subquery of [...slotsOf(terms)].flatMap((slot) => query.subqueries.get(slot) ?? [])) {
    if (!found.has(subquery)) subqueriesIn(inputsOf(subquery), query, found).add(subquery);
  }
  return found;
}

/** If so, the answer of a subquery is the same however often one of its rows is repeated. */
export function takesAllRows({ grouping, limit, offset }: QueryBlock): boolean {
  return !grouping && limit === undefined && offset === 0;
}

/** Leaves out what cannot change whether there is a row, or which values there are. */
export function withoutNeedless(subquery: GraphSubquery): GraphSubquery {
  const { query, operand } = subquery;
  if (!takesAllRows(query)) return subquery;
  return { ...subquery, query: { ...query, columns: operand ? query.columns : [], order: [], isDistinct: false } };
}

/** About how many nodes matching would start from. */
export function startsOf(query: QueryBlock, statistics: Statistics): number {
  return Math.min(...[...nodeAccesses(query, statistics).values()].map(({ tried }) => tried));
}

/**
 * `EXISTS { (t)-[]->+(m) }` for each `m` is `m IN` the set of all such nodes. Finding that set once is cheaper where
 * the pattern has few places to start from, and there are many rows.
 */
export function asSemiJoin(subquery: GraphSubquery, rows: number, statistics: Statistics): GraphSubquery {
  const { query, operand } = subquery;
  const [node, another] = query.given;
  if (operand || another || node?.type !== 'node' || node.isOptional || !takesAllRows(query)) return subquery;
  if (!query.links.some(({ left, right }) => left === node.slot || right === node.slot)) return subquery;
  const columns = [{ name: '', type: 'NODE', term: node } as const];
  const whole: QueryBlock = { ...query, given: [], nodes: [...query.nodes, node.slot], columns };
  const isCheaper = startsOf(whole, statistics) <= rows * (readsLive(query) ? LIVE_STARTS_PER_ROW : STARTS_PER_ROW);
  return isCheaper && rows > 1 ? { ...subquery, query: whole, operand: node } : subquery;
}

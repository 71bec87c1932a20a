import { inputsOf, type QueryBlock, type GraphSubquery } from '../check/query';
import { slotsOf, valueAt, type GraphTerm } from '../check/term';
import type { Stage, SubqueryStep } from './plan';

/** What is left to the stages by the loops of the match. */
export interface Leftovers {
  readonly conditions: readonly GraphTerm[];
  /** The slots of the subqueries that the loops have answered. */
  readonly answered: ReadonlySet<number>;
  readonly stepFor: (subquery: GraphSubquery) => SubqueryStep;
}

/** The stages after the match. Each live value and subquery comes as late as it can, for as few rows as are left by then. */
export function planStages(query: QueryBlock, { conditions, answered, stepFor }: Leftovers): Stage[] {
  const { grouping, having, order, offset, limit, liveReads, subqueries } = query;
  const columns = query.columns.map(({ term }) => term);
  const filled = new Set(answered);
  const stages: Stage[] = [];

  const fetchFor = (terms: readonly GraphTerm[]): void => {
    if (liveReads.size === 0 && subqueries.size === 0) return;
    const slots = [...slotsOf(terms)];
    const reads = slots.flatMap((slot) => (filled.has(slot) ? [] : (liveReads.get(slot) ?? [])));
    for (const { slot } of reads) filled.add(slot);
    if (reads.length > 0) stages.push({ kind: 'fetch', reads });
    for (const subquery of slots.flatMap((slot) => subqueries.get(slot) ?? [])) {
      if (filled.has(subquery.slot)) continue;
      fetchFor(inputsOf(subquery));
      filled.add(subquery.slot);
      stages.push(stepFor(subquery));
    }
  };
  const add = (stage: Stage): void => {
    fetchFor(termsOf(stage));
    stages.push(stage);
  };

  if (conditions.length > 0) add({ kind: 'filter', conditions });
  if (grouping) add({ kind: 'group', ...grouping });
  // The one group of all rows is there even if no row is, so it has nothing of them.
  if (grouping?.keys.length === 0) filled.clear();
  if (having) add({ kind: 'filter', conditions: [having] });
  if (query.isDistinct) add({ kind: 'distinct', keys: columns });
  if (order.length > 0) add({ kind: 'sort', order, keep: limit === undefined ? undefined : offset + limit });
  if (offset > 0 || limit !== undefined) add({ kind: 'limit', offset, limit });
  fetchFor(columns);
  return stages;
}

export function termsOf(stage: Stage): readonly GraphTerm[] {
  switch (stage.kind) {
    case 'fetch':
      return stage.reads.flatMap(({ args }) => args);
    case 'filter':
      return stage.conditions;
    case 'subquery':
      return [...(stage.operand ? [stage.operand] : []), ...stage.plan.given.map(valueAt)];
    case 'group':
      return [...stage.keys, ...stage.aggregates.map(({ argument }) => argument)];
    case 'distinct':
      return stage.keys;
    case 'sort':
      return stage.order.map(({ term }) => term);
    case 'limit':
      return [];
  }
}

import type { GraphStatement } from '../check/query';
import { slotsOf, type GraphTerm } from '../check/term';
import type { Stage } from './plan';

/** The stages after the match. Each live value is fetched as late as it can be, for as few rows as are left by then. */
export function planStages(query: GraphStatement, liveConditions: readonly GraphTerm[]): Stage[] {
  const { grouping, having, order, offset, limit } = query;
  const columns = query.columns.map(({ term }) => term);
  const unfetched = new Map(query.liveReads);
  const stages: Stage[] = [];

  const fetchFor = (terms: readonly GraphTerm[]): void => {
    if (unfetched.size === 0) return;
    const reads = [...slotsOf(terms)].flatMap((slot) => unfetched.get(slot) ?? []);
    for (const { slot } of reads) unfetched.delete(slot);
    if (reads.length > 0) stages.push({ kind: 'fetch', reads });
  };
  const add = (stage: Stage): void => {
    fetchFor(termsOf(stage));
    stages.push(stage);
  };

  if (liveConditions.length > 0) add({ kind: 'filter', conditions: liveConditions });
  if (grouping) add({ kind: 'group', ...grouping });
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

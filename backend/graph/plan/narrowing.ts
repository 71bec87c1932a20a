import type { PatternLink, QueryBlock, GraphUnnest } from '../check/query';
import { call, constantTerm, subtermsOf, type GraphTerm } from '../check/term';
import { equalityIn, propertyNamesIn } from './lookups';
import type { GraphPlan } from './plan';
import { termsOf } from './stages';

/** Moves each `r.relationshipName = 'feed'` into its link, where the indexes can use it. */
export function narrowLinks(query: QueryBlock): { links: PatternLink[]; conditions: GraphTerm[] } {
  const links = new Map(query.links.map((link) => [link.edge, link]));
  const conditions = query.conditions.filter((condition) => {
    const { subject, keys = [] } = equalityIn(condition) ?? {};
    const link = subject?.kind === 'field' && subject.name === 'relationshipName' && links.get(subject.of.slot);
    if (!link) return true;
    const allowed = link.names && new Set(link.names);
    const names = keys.filter((key) => typeof key === 'string').filter((name) => allowed?.has(name) ?? true);
    links.set(link.edge, { ...link, names });
    return false;
  });
  return { links: [...links.values()], conditions };
}

const TYPE_READS = new Set(['componentTypeId', 'has_type', 'component_types']);

/** Notes the slots of which the terms read more than the types. */
function noteFullReads(terms: readonly GraphTerm[], slots: Set<number>): Set<number> {
  for (const term of terms) {
    if (term.kind === 'slot') slots.add(term.slot);
    else if (term.kind !== 'constant' && !TYPE_READS.has(term.name)) noteFullReads(subtermsOf(term), slots);
  }
  return slots;
}

/** Unnests only the types of components where nothing else of them is read, and only the property that is asked for. */
export function narrowUnnests(
  unnests: readonly GraphUnnest[],
  conditions: readonly GraphTerm[],
  outputs: readonly GraphTerm[],
): GraphUnnest[] {
  if (unnests.length === 0) return [];
  const fullyRead = noteFullReads([...conditions, ...outputs, ...unnests.map(({ source }) => source)], new Set());
  const propertyNames = propertyNamesIn(conditions);
  return unnests.map(({ slot, source }) => {
    if (source.kind !== 'field') return { slot, source };
    if (source.type === 'components' && !fullyRead.has(slot))
      return { slot, source: call('component_types', [source.of]) };
    const name = propertyNames.get(slot);
    return { slot, source: name === undefined ? source : call('property_named', [source.of, constantTerm(name)]) };
  });
}

/** Where a statement only counts or lists the types of single nodes, nodes of the same types go on as one row. */
export function withCountScans(plan: GraphPlan, query: QueryBlock): GraphPlan {
  const { links, grouping, isDistinct } = query;
  if (query.optionals.length > 0 || query.subqueries.size > 0) return plan;
  const { slotNames, loops, stages, columns } = plan;
  const { step, conditions } = loops[0]!;
  const addsUp = grouping?.aggregates.some(({ name }) => name === 'sum' || name === 'avg');
  if (step.kind !== 'scan' || links.length > 0 || addsUp || !(grouping ?? isDistinct)) return plan;
  const terms = [
    ...loops.flatMap((loop) =>
      loop.step.kind === 'unnest' ? [loop.step.source, ...loop.conditions] : loop.conditions,
    ),
    ...stages.flatMap(termsOf),
    ...columns.map(({ term }) => term),
  ];
  if (noteFullReads(terms, new Set()).has(step.slot)) return plan;
  const weight = slotNames.length;
  return {
    ...plan,
    slotNames: [...slotNames, 'weight'],
    loops: loops.with(0, { step: { ...step, kind: 'countScan', weight }, conditions }),
    stages: stages.map((stage) => (stage.kind === 'group' ? { ...stage, weight } : stage)),
  };
}

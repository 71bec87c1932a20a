import type { GraphStatement } from '../check/query';
import { slotsOf } from '../check/term';
import type { PlanStep, GraphPlan, MatchLoop } from './plan';

/** Comparing more slots than this with each row would cost more than it saves. */
const MOST_SCOPE_SLOTS = 4;

/** Whether the answer is the same however often a row is repeated. */
export function ignoresRepeats({ grouping, isDistinct }: GraphStatement): boolean {
  if (!grouping) return isDistinct;
  return grouping.aggregates.every(({ name, isDistinct }) => isDistinct || name === 'min' || name === 'max');
}

/** Adds DISTINCT where it spares listing the paths of a quantifier, and leaves the set of rows as it is. */
export function withoutRepeatedPaths(query: GraphStatement): GraphStatement {
  const { links, grouping, order, limit, offset } = query;
  const isPlain = !grouping && order.length === 0 && limit === undefined && offset === 0;
  return isPlain && links.some(({ hops }) => hops) ? { ...query, isDistinct: true } : query;
}

function slotsReadBy(step: PlanStep): Iterable<number> {
  if (step.kind === 'scan' || step.kind === 'countScan') return [];
  if (step.kind === 'join') return slotsOf([step.probe]);
  if (step.kind === 'unnest') return slotsOf([step.source]);
  return step.kind === 'breadthFirst' ? [step.from, step.goal ?? step.from, step.avoid ?? step.from] : [step.from];
}

/**
 * Leaves out work that would only give repeated rows. It goes through the loops from the innermost, and tracks which
 * slots are still read further in. Two rows that agree on those slots lead to the same results, so one is enough.
 */
export function skipRepeats(
  loops: readonly MatchLoop[],
  outputs: ReadonlySet<number>,
  binders: ReadonlyMap<number, number>,
): Pick<GraphPlan, 'loops' | 'fullLoops'> {
  const read = new Set([...outputs].filter((slot) => binders.has(slot)));
  const fullLoops = Math.max(-1, ...[...read].map((slot) => binders.get(slot)!)) + 1;

  const spared = (loop: MatchLoop, at: number): MatchLoop => {
    const { step, conditions } = loop;
    const scope = [...read].filter((slot) => slot !== step.slot);
    // A node can come up twice for the same `scope` only if a loop between them binds a slot that nothing reads.
    const mayMeet = scope.length <= MOST_SCOPE_SLOTS && scope.every((slot) => binders.get(slot)! < at - 1);
    for (const slot of slotsOf(conditions)) read.add(slot);
    read.delete(step.slot);
    const isShared =
      step.kind === 'breadthFirst' && read.size === 0 && (step.max ?? step.goal ?? step.avoid) === undefined;
    if ('edge' in step && step.edge !== undefined) read.delete(step.edge);
    for (const slot of slotsReadBy(step)) read.add(slot);

    if (isShared) return { step: { ...step, isShared }, conditions };
    return mayMeet && 'from' in step && at < loops.length - 1 ? { ...loop, distinctWithin: scope } : loop;
  };
  const fromLast = [...loops.entries()].reverse().map(([at, loop]) => spared(loop, at));
  return { loops: fromLast.reverse(), fullLoops };
}

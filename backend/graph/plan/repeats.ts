import type { QueryBlock, GraphStatement } from '../check/query';
import { slotsOf } from '../check/term';
import type { MatchLoop } from './plan';
import { slotsBoundBy, slotsReadBy } from './slots';

/** Comparing more slots than this with each row would cost more than it saves. */
const MOST_SCOPE_SLOTS = 4;

/** Whether the answer is the same however often a row is repeated. */
export function ignoresRepeats({ grouping, isDistinct }: QueryBlock): boolean {
  if (!grouping) return isDistinct;
  return grouping.aggregates.every(({ name, isDistinct }) => isDistinct || name === 'min' || name === 'max');
}

/** Adds DISTINCT where it spares listing the paths of a quantifier, and leaves the set of rows as it is. */
export function withoutRepeatedPaths(query: GraphStatement): GraphStatement {
  const { links, grouping, order, limit, offset } = query;
  const isPlain = !grouping && order.length === 0 && limit === undefined && offset === 0;
  return isPlain && links.some(({ hops }) => hops) ? { ...query, isDistinct: true } : query;
}

/**
 * Leaves out work that would only give repeated rows. It goes through the loops from the innermost, and tracks which
 * slots are still read further in. Two rows that agree on those slots lead to the same results, so one is enough.
 * The loops then remember what they have seen, so they may run only once.
 */
export function skipRepeats(
  loops: readonly MatchLoop[],
  outputs: ReadonlySet<number>,
  binders: ReadonlyMap<number, number>,
): MatchLoop[] {
  const read = new Set([...outputs].filter((slot) => binders.has(slot)));

  const spared = (loop: MatchLoop, at: number): MatchLoop => {
    const { step, conditions } = loop;
    const node = 'from' in step ? step.slot : undefined;
    const scope = [...read].filter((slot) => slot !== node);
    // A node can come up twice for the same `scope` only if a loop between them binds a slot that nothing reads.
    const mayMeet = scope.length <= MOST_SCOPE_SLOTS && scope.every((slot) => binders.get(slot)! < at - 1);
    for (const slot of slotsOf(conditions)) read.add(slot);
    if (node !== undefined) read.delete(node);
    const isShared =
      step.kind === 'breadthFirst' && read.size === 0 && (step.max ?? step.goal ?? step.avoid) === undefined;
    for (const slot of slotsBoundBy(step)) read.delete(slot);
    for (const slot of slotsReadBy(step)) read.add(slot);

    if (isShared) return { step: { ...step, isShared }, conditions };
    return mayMeet && 'from' in step && at < loops.length - 1 ? { ...loop, distinctWithin: scope } : loop;
  };
  const fromLast = [...loops.entries()].reverse().map(([at, loop]) => spared(loop, at));
  return fromLast.reverse();
}

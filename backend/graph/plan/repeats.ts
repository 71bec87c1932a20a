import type { GraphStatement } from '../check/query';
import { slotsOf } from '../check/term';
import type { PlanStep, GraphPlan, Step } from './plan';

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

function slotsReadBy(move: PlanStep): Iterable<number> {
  if (move.kind === 'scan' || move.kind === 'tally') return [];
  if (move.kind === 'join') return slotsOf([move.probe]);
  if (move.kind === 'unnest') return slotsOf([move.source]);
  return move.kind === 'reach' ? [move.from, move.goal ?? move.from, move.avoid ?? move.from] : [move.from];
}

/**
 * Spares a match the work that would only repeat rows. It goes through the steps from the last, knowing at each which
 * of the slots bound so far are still read: two rows that agree on those go on alike.
 */
export function skipRepeats(
  steps: readonly Step[],
  outputs: ReadonlySet<number>,
  binders: ReadonlyMap<number, number>,
): Pick<GraphPlan, 'steps' | 'fullSteps'> {
  const read = new Set([...outputs].filter((slot) => binders.has(slot)));
  const fullSteps = Math.max(-1, ...[...read].map((slot) => binders.get(slot)!)) + 1;

  const spared = (step: Step, at: number): Step => {
    const { move, conditions } = step;
    const scope = [...read].filter((slot) => slot !== move.slot);
    // Paths can meet at a node only if they have parted at a step that is not read.
    const mayMeet = scope.length <= MOST_SCOPE_SLOTS && scope.every((slot) => binders.get(slot)! < at - 1);
    slotsOf(conditions, read).delete(move.slot);
    const isShared = move.kind === 'reach' && read.size === 0 && (move.max ?? move.goal ?? move.avoid) === undefined;
    if ('edge' in move && move.edge !== undefined) read.delete(move.edge);
    for (const slot of slotsReadBy(move)) read.add(slot);

    if (isShared) return { move: { ...move, isShared }, conditions };
    return mayMeet && 'from' in move && at < steps.length - 1 ? { ...step, onceWithin: scope } : step;
  };
  const fromLast = [...steps.entries()].reverse().map(([at, step]) => spared(step, at));
  return { steps: fromLast.reverse(), fullSteps };
}

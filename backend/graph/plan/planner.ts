import type { Query } from '../check/query';
import { slotsOf, type Term } from '../check/term';
import { MoveOrder } from './moves';
import { narrowLinks, narrowUnnests, tallied } from './narrowing';
import type { Move, Plan, Step } from './plan';
import { planStages, termsOf } from './stages';
import { findStarts, type Statistics } from './starts';

function ignoresRepeats({ grouping, isDistinct }: Query): boolean {
  if (!grouping) return isDistinct;
  return grouping.aggregates.every(({ name, isDistinct }) => isDistinct || name === 'min' || name === 'max');
}

function slotsReadBy(move: Move): Iterable<number> {
  if (move.kind === 'scan' || move.kind === 'tally') return [];
  if (move.kind === 'unnest') return slotsOf([move.source]);
  return move.kind === 'reach' ? [move.from, move.goal ?? move.from, move.avoid ?? move.from] : [move.from];
}

/** Finds the last of the moves that bind some slots, or gives -1. */
type LastBinder = (slots: Iterable<number>) => number;

function placeConditions(moves: readonly Move[], conditions: readonly Term[], lastBinder: LastBinder): Step[] {
  const steps = moves.map((move) => ({ move, conditions: [] as Term[] }));
  for (const condition of conditions) steps[Math.max(0, lastBinder(slotsOf([condition])))]!.conditions.push(condition);
  return steps;
}

/** Lets the searches from all rows share what they have seen, where nothing later reads the row that one began at. */
function shareSearches(steps: readonly Step[], outputs: ReadonlySet<number>, lastBinder: LastBinder): Step[] {
  let earliestRead = Infinity;
  const noteReads = (slots: Iterable<number>): void => {
    for (const slot of slots) if (lastBinder([slot]) >= 0) earliestRead = Math.min(earliestRead, lastBinder([slot]));
  };
  noteReads(outputs);
  const shared = [...steps];
  for (let at = steps.length - 1; at >= 0; at--) {
    const { move, conditions } = steps[at]!;
    noteReads(slotsOf(conditions));
    if (move.kind === 'reach' && earliestRead >= at) {
      const isShared = [move.max, move.edge, move.goal, move.avoid].every((part) => part === undefined);
      shared[at] = { move: { ...move, isShared }, conditions };
    }
    noteReads(slotsReadBy(move));
  }
  return shared;
}

/** Decides how a query is run. */
export function plan(query: Query, statistics: Statistics): Plan {
  const { links, conditions: all } = narrowLinks(query);
  const isLive = (condition: Term): boolean => [...slotsOf([condition])].some((slot) => query.liveReads.has(slot));
  const conditions = all.filter((condition) => !isLive(condition));
  const stages = planStages(query, all.filter(isLive));

  const outputTerms = [...stages.flatMap(termsOf), ...query.columns.map(({ term }) => term)];
  const outputs = slotsOf(outputTerms);
  const needs = {
    slots: slotsOf([...conditions, ...query.unnests.map(({ source }) => source)], new Set(outputs)),
    ignoresRepeats: ignoresRepeats(query),
  };
  const starts = findStarts({ ...query, links, conditions }, statistics);
  const unnests = narrowUnnests(query.unnests, conditions, outputTerms);
  const { moves, slotNames, added, covered } = new MoveOrder({ ...query, links, unnests }, starts, needs);

  const binders = new Map<number | undefined, number>();
  for (const [at, move] of moves.entries()) binders.set(move.slot, at).set('edge' in move ? move.edge : undefined, at);
  const lastBinder: LastBinder = (slots) =>
    [...slots].reduce((last, slot) => Math.max(last, binders.get(slot) ?? -1), -1);
  const steps = placeConditions(moves, [...added, ...conditions.filter((term) => !covered.has(term))], lastBinder);

  const full = { slotNames, steps, fullSteps: steps.length, stages, columns: query.columns };
  if (!needs.ignoresRepeats) return tallied(full, query);
  return tallied(
    { ...full, steps: shareSearches(steps, outputs, lastBinder), fullSteps: lastBinder(outputs) + 1 },
    query,
  );
}

import type { GraphStatement } from '../check/query';
import { slotsOf, type GraphTerm } from '../check/term';
import { StepOrder } from './step-order';
import { narrowLinks, narrowUnnests, withCountScans } from './narrowing';
import type { PlanStep, GraphPlan, Step } from './plan';
import { ignoresRepeats, skipRepeats } from './repeats';
import { planStages, termsOf } from './stages';
import { findStarts, type Statistics } from './starts';

/** For each slot that a move binds, the place of that move. */
function bindersOf(moves: readonly PlanStep[]): Map<number, number> {
  const binders = new Map<number, number>();
  for (const [at, move] of moves.entries()) {
    binders.set(move.slot, at);
    if ('edge' in move && move.edge !== undefined) binders.set(move.edge, at);
  }
  return binders;
}

/** Tries each condition as soon as all that it reads is bound. */
function placeConditions(
  moves: readonly PlanStep[],
  conditions: readonly GraphTerm[],
  binders: ReadonlyMap<number, number>,
): Step[] {
  const steps = moves.map((move) => ({ move, conditions: [] as GraphTerm[] }));
  for (const condition of conditions) {
    const places = [...slotsOf([condition])].map((slot) => binders.get(slot)!);
    steps[Math.max(0, ...places)]!.conditions.push(condition);
  }
  return steps;
}

/** Decides how a query is run. */
export function plan(query: GraphStatement, statistics: Statistics): GraphPlan {
  const { links, conditions: all } = narrowLinks(query);
  const isLive = (condition: GraphTerm): boolean => [...slotsOf([condition])].some((slot) => query.liveReads.has(slot));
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
  const { moves, slotNames, added, covered } = new StepOrder({ ...query, links, unnests }, starts, needs);

  const binders = bindersOf(moves);
  const steps = placeConditions(moves, [...added, ...conditions.filter((term) => !covered.has(term))], binders);
  const loops = needs.ignoresRepeats ? skipRepeats(steps, outputs, binders) : { steps, fullSteps: steps.length };
  return withCountScans({ slotNames, ...loops, stages, columns: query.columns }, query);
}

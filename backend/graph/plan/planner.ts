import type { GraphStatement } from '../check/query';
import { slotsOf, type GraphTerm } from '../check/term';
import { StepOrder } from './step-order';
import { narrowLinks, narrowUnnests, withCountScans } from './narrowing';
import type { PlanStep, GraphPlan, MatchLoop } from './plan';
import { ignoresRepeats, skipRepeats } from './repeats';
import { planStages, termsOf } from './stages';
import { nodeAccesses, type Statistics } from './node-access';

/** For each slot, the index of the step that binds it. */
function bindersOf(steps: readonly PlanStep[]): Map<number, number> {
  const binders = new Map<number, number>();
  for (const [at, step] of steps.entries()) {
    binders.set(step.slot, at);
    if ('edge' in step && step.edge !== undefined) binders.set(step.edge, at);
  }
  return binders;
}

/** Tries each condition as soon as all that it reads is bound. */
function placeConditions(
  steps: readonly PlanStep[],
  conditions: readonly GraphTerm[],
  binders: ReadonlyMap<number, number>,
): MatchLoop[] {
  const loops = steps.map((step) => ({ step, conditions: [] as GraphTerm[] }));
  for (const condition of conditions) {
    const loopIndexes = [...slotsOf([condition])].map((slot) => binders.get(slot)!);
    loops[Math.max(0, ...loopIndexes)]!.conditions.push(condition);
  }
  return loops;
}

/** Decides how a query is run. */
export function planStatement(query: GraphStatement, statistics: Statistics): GraphPlan {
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
  const accesses = nodeAccesses({ ...query, links, conditions }, statistics);
  const unnests = narrowUnnests(query.unnests, conditions, outputTerms);
  const { steps, slotNames, added, covered } = new StepOrder({ ...query, links, unnests }, accesses, needs);

  const binders = bindersOf(steps);
  const loops = placeConditions(steps, [...added, ...conditions.filter((term) => !covered.has(term))], binders);
  const pruned = needs.ignoresRepeats ? skipRepeats(loops, outputs, binders) : { loops, fullLoops: loops.length };
  return withCountScans({ slotNames, ...pruned, stages, columns: query.columns }, query);
}

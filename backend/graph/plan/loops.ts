import { slotsOf, type GraphTerm } from '../check/term';
import type { MatchLoop, PlanStep, SubqueryStep } from './plan';
import { bindersOf, lastBinder, slotsReadBy } from './slots';

/** Puts each subquery after the step that binds the last of its inputs. One that is the input of another comes first. */
export function withSubqueries(steps: readonly PlanStep[], subqueries: readonly SubqueryStep[]): PlanStep[] {
  const all = [...steps];
  for (const subquery of subqueries) {
    let at = lastBinder(slotsReadBy(subquery), bindersOf(all)) + 1;
    while (all[at]?.kind === 'subquery' || all[at]?.kind === 'given') at++;
    all.splice(at, 0, subquery);
  }
  return all;
}

/** Tries each condition as soon as all that it reads is bound. */
export function placeConditions(steps: readonly PlanStep[], conditions: readonly GraphTerm[]): MatchLoop[] {
  const binders = bindersOf(steps);
  const loops = steps.map((step) => ({ step, conditions: [] as GraphTerm[] }));
  for (const condition of conditions) {
    loops[Math.max(0, lastBinder(slotsOf([condition]), binders))]!.conditions.push(condition);
  }
  return loops;
}

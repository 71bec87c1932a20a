import { slotsOf } from '../check/term';
import type { PlanStep } from './plan';

export function slotsBoundBy(step: PlanStep): readonly number[] {
  if (step.kind === 'given') return [];
  if (step.kind === 'optional') return step.slots;
  return 'edge' in step && step.edge !== undefined ? [step.slot, step.edge] : [step.slot];
}

export function slotsReadBy(step: PlanStep): Iterable<number> {
  switch (step.kind) {
    case 'given':
    case 'scan':
    case 'countScan':
      return [];
    case 'join':
      return slotsOf([step.probe]);
    case 'unnest':
      return slotsOf([step.source]);
    case 'optional':
      return step.plan.given;
    case 'subquery':
      return slotsOf(step.operand ? [step.operand] : [], new Set(step.plan.given));
    case 'breadthFirst':
      return [step.from, step.goal ?? step.from, step.avoid ?? step.from];
    default:
      return [step.from];
  }
}

/** For each slot, the index of the step that binds it. */
export function bindersOf(steps: readonly PlanStep[]): Map<number, number> {
  return new Map(steps.flatMap((step, at) => slotsBoundBy(step).map((slot) => [slot, at] as const)));
}

/** The index of the last step that binds one of the slots; -1 if all of them are given. */
export function lastBinder(slots: Iterable<number>, binders: ReadonlyMap<number, number>): number {
  return Math.max(-1, ...[...slots].map((slot) => binders.get(slot) ?? -1));
}

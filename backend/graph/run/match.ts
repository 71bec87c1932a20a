import type { GraphPlan, Step } from '../plan/plan';
import type { RunContext, RowEvaluator, SlotRow, SlotRows } from './context';
import { cursorFor, type Cursor } from './cursors';
import { compileConditions } from './evaluate';
import type { QueryBudget } from './budget';

type Item = IteratorResult<SlotRow | Promise<void>, undefined>;

const SEEN_BYTES = 32;

function firstVisits(slot: number, scope: readonly number[], meter: QueryBudget): RowEvaluator {
  let seen = new Set<unknown>();
  let within: readonly unknown[] = [];
  return (row) => {
    if (scope.some((outer, at) => row[outer] !== within[at])) {
      meter.hold(-SEEN_BYTES * seen.size);
      [seen, within] = [new Set(), scope.map((outer) => row[outer])];
    }
    if (seen.has(row[slot])) return false;
    seen.add(row[slot]);
    meter.hold(SEEN_BYTES);
    return true;
  };
}

function filterOf({ move, conditions, onceWithin }: Step, context: RunContext): RowEvaluator | undefined {
  const passes = conditions.length > 0 ? compileConditions(conditions, context) : undefined;
  if (!onceWithin) return passes;
  const isFirst = firstVisits(move.slot, onceWithin, context.meter);
  return passes ? (row) => passes(row) === true && isFirst(row) : isFirst;
}

/**
 * The rows that match the FROM clause and the conditions that need no live value: a nest of loops, one for each step.
 * Every row of every statement passes here, and an iterator written out takes half the time of a generator.
 */
export class Match implements SlotRows {
  private readonly cursors: readonly Cursor[];
  private readonly filters: readonly (RowEvaluator | undefined)[];
  private readonly meter: QueryBudget;
  private readonly found: { readonly done: false; readonly value: SlotRow };
  /** The loop that goes on at the next call, and the one that does after a match. */
  private depth = 0;
  private readonly depthAfterMatch: number;

  constructor({ slotNames, steps, fullSteps }: GraphPlan, context: RunContext) {
    const row: SlotRow = slotNames.map(() => null);
    this.cursors = steps.map(({ move }) => cursorFor(move, row, context));
    this.filters = steps.map((step) => filterOf(step, context));
    this.meter = context.meter;
    this.found = { done: false, value: row };
    this.depthAfterMatch = fullSteps - 1;
    this.cursors[0]!.open();
  }

  [Symbol.iterator](): this {
    return this;
  }

  next(): Item {
    const { cursors, filters, meter, found } = this;
    let { depth } = this;
    while (depth >= 0) {
      if (meter.isDue()) {
        this.depth = depth;
        return { done: false, value: meter.pause() };
      }
      const isMatch = cursors[depth]!.advance();
      if (isMatch === undefined) depth--;
      if (isMatch !== true) continue;
      const filter = filters[depth];
      if (filter !== undefined && filter(found.value) !== true) continue;
      if (depth === cursors.length - 1) {
        this.depth = this.depthAfterMatch;
        return found;
      }
      cursors[++depth]!.open();
    }
    return { done: true, value: undefined };
  }
}

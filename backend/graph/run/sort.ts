import type { Order } from '../check/query';
import { compareAny, isAbsent, weightOf, type GraphValue } from '../values/value';
import { isSlotRow, weightOfRow, type RunContext, type SlotRow, type SlotRows } from './context';
import { compile } from './evaluate';
import type { QueryBudget } from './budget';

/** As many rows as are sorted in one go, in well under a millisecond. */
const RUN_LENGTH = 512;

interface Entry {
  readonly keys: readonly GraphValue[];
  readonly row: SlotRow;
  readonly weight: number;
}

type Comparator = (left: readonly GraphValue[], right: readonly GraphValue[]) => number;

function comparatorFor(order: readonly Order[]): Comparator {
  return (left, right) => {
    for (let at = 0; at < order.length; at++) {
      const difference = compareAny(left[at], right[at]);
      if (difference === 0) continue;
      const { isDescending, nullsFirst } = order[at]!;
      const isFlipped = isAbsent(left[at]) || isAbsent(right[at]) ? nullsFirst : isDescending;
      return isFlipped ? -difference : difference;
    }
    return 0;
  };
}

/** A stable merge sort that can be paused, which `Array.prototype.sort` cannot. */
function* sorted(entries: Entry[], compare: Comparator, meter: QueryBudget): Generator<Promise<void>, Entry[]> {
  if (entries.length <= RUN_LENGTH) {
    meter.spend(entries.length);
    return entries.sort((a, b) => compare(a.keys, b.keys));
  }
  const left = yield* sorted(entries.slice(0, entries.length >> 1), compare, meter);
  const right = yield* sorted(entries.slice(entries.length >> 1), compare, meter);
  for (let at = 0, l = 0, r = 0; at < entries.length; at++) {
    if (meter.isDue()) yield meter.pause();
    const takesLeft = r === right.length || (l < left.length && compare(left[l]!.keys, right[r]!.keys) <= 0);
    entries[at] = takesLeft ? left[l++]! : right[r++]!;
  }
  return entries;
}

/** Sorts rows. If only the first `keep` are wanted, it holds at most twice as many. */
export function* sort(
  rows: SlotRows,
  order: readonly Order[],
  keep: number | undefined,
  context: RunContext,
): SlotRows {
  const { meter } = context;
  const compare = comparatorFor(order);
  const evaluators = order.map(({ term }) => compile(term, context));
  const trimsAt = keep !== undefined && keep <= meter.limits.resultRows ? Math.max(2 * keep, 64) : undefined;
  let entries: Entry[] = [];
  let lastKept: Entry | undefined;

  for (const item of rows) {
    if (!isSlotRow(item)) {
      yield item;
      continue;
    }
    const keys = evaluators.map((evaluate) => evaluate(item));
    if (lastKept && compare(keys, lastKept.keys) >= 0) continue;
    const weight = 56 + weightOf(keys) + weightOfRow(item);
    meter.hold(weight);
    entries.push({ keys, row: item.slice(), weight });
    if (trimsAt === undefined) meter.checkCount(entries.length, 'rows to sort');
    if (entries.length !== trimsAt) continue;
    entries = yield* sorted(entries, compare, meter);
    for (const dropped of entries.splice(keep!)) meter.hold(-dropped.weight);
    lastKept = entries.at(-1);
  }
  for (const { row } of yield* sorted(entries, compare, meter)) {
    if (meter.isDue()) yield meter.pause();
    yield row;
  }
}

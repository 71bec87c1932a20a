import { distinctKeyOf, bytesOf, type GraphScalar } from '../values/value';
import type { RowEvaluator, SlotRow } from './context';
import type { QueryBudget } from './budget';

const ENTRY_BYTES = 48;

/** More than a `Map` can hold, so two counts of entries fit side by side in one number. */
const PAIR_BASE = 2 ** 25;

/** Numbers rows from 0, in order of first appearance. Rows that agree on the keys get one number. */
export class KeyNumbering {
  /** How many numbers there are so far. */
  size = 0;
  private readonly values: Map<GraphScalar | null, number>[];
  private readonly pairs: Map<number, number>[];

  /** `what` names the things counted, for the error at `limits.resultRows`. */
  constructor(
    private readonly keys: readonly RowEvaluator[],
    private readonly what: string,
    private readonly budget: QueryBudget,
  ) {
    this.values = keys.map(() => new Map<GraphScalar | null, number>());
    this.pairs = keys.slice(1).map(() => new Map<number, number>());
  }

  numberOf(row: SlotRow): number {
    let number = 0;
    for (let at = 0; at < this.keys.length; at++) {
      const ofValue = this.numberIn(this.values[at]!, distinctKeyOf(this.keys[at]!(row)));
      number = at === 0 ? ofValue : this.numberIn(this.pairs[at - 1]!, number * PAIR_BASE + ofValue);
    }
    if (number === this.size) {
      this.size++;
      this.budget.checkCount(this.size, this.what);
    }
    return number;
  }

  isNew(row: SlotRow): boolean {
    const { size } = this;
    return this.numberOf(row) === size;
  }

  private numberIn<Key>(numbers: Map<Key, number>, key: Key): number {
    let number = numbers.get(key);
    if (number === undefined) {
      number = numbers.size;
      numbers.set(key, number);
      this.budget.countStageBytes(ENTRY_BYTES + bytesOf(key));
    }
    return number;
  }
}

import { distinctKeyOf, isAbsent, rankOf, type GraphScalar, type GraphValue } from './value';

/** The values of a subquery. `has` is the OR of an `=` with each, found by one look-up. */
export class ValueSet {
  private readonly keys = new Set<GraphScalar | null>();
  private readonly ranks = new Set<number>();

  get size(): number {
    return this.keys.size;
  }

  /** Gives true if the value is new. */
  add(value: GraphValue): boolean {
    const { size } = this.keys;
    this.ranks.add(rankOf(value));
    return this.keys.add(distinctKeyOf(value)).size > size;
  }

  has(value: GraphValue): boolean | null {
    if (this.keys.size === 0) return false;
    if (isAbsent(value)) return null;
    if (this.keys.has(distinctKeyOf(value))) return true;
    const areAllComparable = this.ranks.size === 1 && this.ranks.has(rankOf(value));
    return areAllComparable ? false : null;
  }
}

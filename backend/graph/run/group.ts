import type { Json } from '../../contract/json';
import type { Aggregate, Grouping } from '../check/query';
import { arithmetic } from '../values/arithmetic';
import { compareAny, isAbsent, isNumeric, weightOf, type Numeric, type Value } from '../values/value';
import { isRow, weightOfRow, type Context, type Evaluate, type Row, type Rows } from './context';
import { compile } from './evaluate';
import type { Meter } from './meter';
import { Numbering } from './numbering';

/** One aggregate, for all groups. NULL and MISSING are left out, and so is what SUM and AVG cannot add. */
class Accumulator {
  private readonly name: Aggregate['name'];
  private readonly argument: Evaluate;
  private readonly counts: number[] = [];
  private readonly values: Value[] = [];
  private readonly meter: Meter;
  /** For DISTINCT: the pairs of group and value so far. */
  private readonly seen?: Numbering;

  constructor({ name, argument, isDistinct }: Aggregate, context: Context) {
    this.name = name;
    this.argument = compile(argument, context);
    this.meter = context.meter;
    const pair: Evaluate[] = [([group]) => group as number, ([, value]) => value as Value];
    if (isDistinct) this.seen = new Numbering(pair, 'distinct values', context.meter);
  }

  addGroup(): void {
    this.counts.push(0);
    this.values.push(null);
  }

  add(group: number, row: Row): void {
    const value = this.argument(row);
    if (isAbsent(value) || (this.seen && !this.seen.isNew([group, value]))) return;
    if (this.name === 'count') this.counts[group]!++;
    else if (this.name === 'min' || this.name === 'max') this.keepExtreme(group, value);
    else if (isNumeric(value)) this.addUp(group, value);
  }

  result(group: number): Value {
    const [count, value] = [this.counts[group]!, this.values[group]];
    if (this.name === 'count') return count;
    return this.name === 'avg' && isNumeric(value) ? arithmetic['/'](value, count) : value;
  }

  private keepExtreme(group: number, value: Json): void {
    const kept = this.values[group];
    if (kept !== null && compareAny(value, kept) * (this.name === 'min' ? 1 : -1) >= 0) return;
    this.values[group] = value;
    this.meter.hold(weightOf(value) - weightOf(kept));
  }

  private addUp(group: number, value: Numeric): void {
    const sum = this.values[group] as Numeric | null | undefined;
    // A sum that has overflowed stays MISSING.
    if (sum !== undefined) this.values[group] = arithmetic['+'](sum ?? 0, value);
    this.counts[group]!++;
  }
}

/** Gives the first row of each group, with the aggregates in their slots. Without keys there is always one group. */
export function* group(rows: Rows, { keys, aggregates }: Grouping, context: Context): Rows {
  const { meter } = context;
  const compiled = keys.map((key) => compile(key, context));
  const numbering = new Numbering(compiled, 'groups', meter);
  const accumulators = aggregates.map((aggregate) => new Accumulator(aggregate, context));
  const groups: Row[] = [];
  const addGroup = (row: Row): void => {
    groups.push(row.slice());
    meter.hold(weightOfRow(row) + 16 * accumulators.length);
    for (const accumulator of accumulators) accumulator.addGroup();
  };

  if (keys.length === 0) addGroup([]);
  for (const item of rows) {
    if (!isRow(item)) {
      yield item;
      continue;
    }
    const number = numbering.numberOf(item);
    if (number === groups.length) addGroup(item);
    for (let at = 0; at < accumulators.length; at++) accumulators[at]!.add(number, item);
  }
  for (const [number, row] of groups.entries()) {
    if (meter.isDue()) yield meter.pause();
    for (const [at, { slot }] of aggregates.entries()) row[slot] = accumulators[at]!.result(number);
    yield row;
  }
}

import type { Json } from '../../contract/json';
import type { Aggregate } from '../check/query';
import type { Group } from '../plan/plan';
import { arithmetic } from '../values/arithmetic';
import { compareAny, isAbsent, isNumeric, weightOf, type Numeric, type Value } from '../values/value';
import { isRow, weightOfRow, type Context, type Evaluate, type Row, type Rows } from './context';
import { compile } from './evaluate';
import type { Meter } from './meter';
import { Numbering } from './numbering';

/** One aggregate, for all groups. NULL and MISSING are left out, and so is what SUM and AVG cannot add. */
class Accumulator {
  private readonly name: Aggregate['name'];
  /** Absent for COUNT(*). */
  private readonly argument?: Evaluate;
  private readonly counts: number[] = [];
  private readonly values: Value[] = [];
  private readonly meter: Meter;
  /** For DISTINCT: the pairs of group and value so far. */
  private readonly seen?: Numbering;

  constructor({ name, argument, isDistinct }: Aggregate, context: Context) {
    this.name = name;
    this.argument = argument.kind === 'constant' && argument.value === true ? undefined : compile(argument, context);
    this.meter = context.meter;
    const pair: Evaluate[] = [([group]) => group as number, ([, value]) => value as Value];
    if (isDistinct) this.seen = new Numbering(pair, 'distinct values', context.meter);
  }

  addGroup(): void {
    this.counts.push(0);
    this.values.push(null);
  }

  add(group: number, row: Row, weight: number): void {
    const value = this.argument ? this.argument(row) : true;
    if (isAbsent(value) || (this.seen && !this.seen.isNew([group, value]))) return;
    if (this.name === 'count') this.counts[group]! += this.seen ? 1 : weight;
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
    const order = typeof value === 'number' && typeof kept === 'number' ? value - kept : compareAny(value, kept);
    if (kept !== null && (this.name === 'min' ? order >= 0 : order <= 0)) return;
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

/** The first row of each group, and the aggregates over all its rows. */
class Groups {
  readonly rows: Row[] = [];
  readonly accumulators: readonly Accumulator[];
  private readonly numbering: Numbering;
  private readonly weight?: number;
  private readonly meter: Meter;

  constructor({ keys, aggregates, weight }: Group, context: Context) {
    this.meter = context.meter;
    this.weight = weight;
    this.numbering = new Numbering(
      keys.map((key) => compile(key, context)),
      'groups',
      this.meter,
    );
    this.accumulators = aggregates.map((aggregate) => new Accumulator(aggregate, context));
    if (keys.length === 0) this.addGroup([]);
  }

  add(row: Row): void {
    const { accumulators } = this;
    const number = this.numbering.numberOf(row);
    if (number === this.rows.length) this.addGroup(row);
    const weight = this.weight === undefined ? 1 : (row[this.weight] as number);
    for (let at = 0; at < accumulators.length; at++) accumulators[at]!.add(number, row, weight);
  }

  private addGroup(row: Row): void {
    this.rows.push(row.slice());
    this.meter.hold(weightOfRow(row) + 16 * this.accumulators.length);
    for (const accumulator of this.accumulators) accumulator.addGroup();
  }
}

/** Gives the first row of each group, with the aggregates in their slots. Without keys there is always one group. */
export function* group(rows: Rows, stage: Group, context: Context): Rows {
  const { meter } = context;
  const groups = new Groups(stage, context);
  for (const item of rows) {
    if (isRow(item)) groups.add(item);
    else yield item;
  }
  for (const [number, row] of groups.rows.entries()) {
    if (meter.isDue()) yield meter.pause();
    for (const [at, { slot }] of stage.aggregates.entries()) row[slot] = groups.accumulators[at]!.result(number);
    yield row;
  }
}

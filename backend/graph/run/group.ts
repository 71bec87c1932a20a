import type { GraphAggregate } from '../check/query';
import type { Group } from '../plan/plan';
import { isAbsent, type GraphValue } from '../values/value';
import { accumulators, type Accumulator } from './aggregates';
import { isSlotRow, weightOfRow, type RunContext, type RowEvaluator, type SlotRow, type SlotRows } from './context';
import { compile } from './evaluate';
import type { QueryBudget } from './budget';
import { Numbering } from './numbering';

const ACCUMULATOR_BYTES = 48;

const groupAndValue: readonly RowEvaluator[] = [([group]) => group as number, ([, value]) => value as GraphValue];

/** One aggregate, for all groups. */
class Aggregation {
  readonly byGroup: Accumulator[] = [];
  /** Absent for COUNT(*). */
  private readonly argument?: RowEvaluator;
  private readonly seen?: Numbering;

  constructor(
    readonly aggregate: GraphAggregate,
    context: RunContext,
  ) {
    const { argument, isDistinct } = aggregate;
    if (argument.kind !== 'constant' || argument.value !== true) this.argument = compile(argument, context);
    if (isDistinct) this.seen = new Numbering(groupAndValue, 'distinct values', context.meter);
  }

  add(group: number, row: SlotRow, rows: number): void {
    const value = this.argument ? this.argument(row) : true;
    if (isAbsent(value)) return;
    if (!this.seen) this.byGroup[group]!.add(value, rows);
    else if (this.seen.isNew([group, value])) this.byGroup[group]!.add(value, 1);
  }
}

/** The first row of each group, and the aggregates over all its rows. */
class Groups {
  readonly rows: SlotRow[] = [];
  readonly aggregations: readonly Aggregation[];
  private readonly numbering: Numbering;
  private readonly weight?: number;
  private readonly meter: QueryBudget;

  constructor({ keys, aggregates, weight }: Group, context: RunContext) {
    const compiledKeys = keys.map((key) => compile(key, context));
    this.meter = context.meter;
    this.weight = weight;
    this.numbering = new Numbering(compiledKeys, 'groups', this.meter);
    this.aggregations = aggregates.map((aggregate) => new Aggregation(aggregate, context));
    if (keys.length === 0) this.addGroup([]);
  }

  add(row: SlotRow): void {
    const { aggregations } = this;
    const number = this.numbering.numberOf(row);
    if (number === this.rows.length) this.addGroup(row);
    const rows = this.weight === undefined ? 1 : (row[this.weight] as number);
    for (let at = 0; at < aggregations.length; at++) aggregations[at]!.add(number, row, rows);
  }

  private addGroup(row: SlotRow): void {
    this.rows.push(row.slice());
    this.meter.hold(weightOfRow(row) + ACCUMULATOR_BYTES * this.aggregations.length);
    for (const { aggregate, byGroup } of this.aggregations) byGroup.push(accumulators[aggregate.name](this.meter));
  }
}

/** Gives the first row of each group, with the aggregates in their slots. Without keys there is always one group. */
export function* group(rows: SlotRows, stage: Group, context: RunContext): SlotRows {
  const { meter } = context;
  const groups = new Groups(stage, context);
  for (const item of rows) {
    if (isSlotRow(item)) groups.add(item);
    else yield item;
  }
  for (const [number, row] of groups.rows.entries()) {
    if (meter.isDue()) yield meter.pause();
    for (const { aggregate, byGroup } of groups.aggregations) row[aggregate.slot] = byGroup[number]!.result();
    yield row;
  }
}

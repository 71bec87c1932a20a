import { MAX_TIME, type TimeRange } from '../contract/time';
import { likeMatcher } from '../language/base/like';
import type { Column, Pruning } from '../store/telemetry';
import { conjunction } from './functions/predicates';
import type { Apply, WithQuery, SqlPlan, Relation, TableScan, SqlTerm } from './plan';
import { contains, isFixed, isWindowFunction } from './terms';
import type { SqlValue } from './types';

type SeriesFilter = NonNullable<Pruning['keeps']>;

/** The stored column that a term is, if it is one of the scan at hand. */
type ColumnOf = (term: SqlTerm | undefined) => Column | undefined;

/** A scan, with the conditions that a record must meet to affect the result. */
export interface FilteredScan {
  readonly scan: TableScan;
  readonly conditions: readonly SqlTerm[];
  readonly columnOf: ColumnOf;
}

/** Takes each condition down to the scans whose records it can rule out. */
export function filteredScans(plan: SqlPlan): FilteredScan[] {
  const scans: FilteredScan[] = [];
  /** For a column that only passes on another, that other. */
  const origins = new Map<SqlTerm, SqlTerm>();
  const inherited = new Map<WithQuery, readonly SqlTerm[]>();
  const also = (conditions: readonly SqlTerm[], term: SqlTerm | undefined): readonly SqlTerm[] =>
    term ? [...conditions, term] : conditions;

  function storedColumn(scan: TableScan, term: SqlTerm | undefined): Column | undefined {
    while (term && origins.has(term)) term = origins.get(term);
    return term?.kind === 'slot' ? scan.columns.get(term) : undefined;
  }

  function visit(relation: Relation | undefined, conditions: readonly SqlTerm[]): void {
    switch (relation?.kind) {
      case 'scan':
        scans.push({ scan: relation, conditions, columnOf: (term) => storedColumn(relation, term) });
        return;
      case 'reference': {
        const { target, slots } = relation;
        slots.forEach((slot, at) => origins.set(slot, target.slots[at]!));
        const isShared = plan.references.some((other) => other.target === target && other !== relation);
        if (!isShared) inherited.set(target, conditions);
        return;
      }
      case 'join': {
        const keepsLeft = relation.type === 'LEFT' || relation.type === 'FULL';
        const keepsRight = relation.type === 'RIGHT' || relation.type === 'FULL';
        // ON rules out no row of a side that is kept whole. WHERE rules out none of the side across from it: the row
        // of NULLs that would take its place might pass.
        visit(relation.left, also(keepsRight ? [] : conditions, keepsLeft ? undefined : relation.on));
        return visit(relation.right, also(keepsLeft ? [] : conditions, keepsRight ? undefined : relation.on));
      }
      case 'unnest':
        return visit(relation.from, conditions);
      case 'projection': {
        const { outputs, limit, offset } = relation;
        for (const { slot, term } of outputs) if (term.kind === 'slot' && term !== slot) origins.set(slot, term);
        const seesOtherRows =
          limit !== undefined || offset !== undefined || outputs.some(({ term }) => contains(term, isWindowFunction));
        return visit(relation.from, also(seesOtherRows ? [] : conditions, relation.where));
      }
      case 'setOperation':
        return relation.operands.forEach((operand) => visit(operand, []));
    }
  }

  visit(plan.root, []);
  for (const { relation } of plan.subqueries) visit(relation, []);
  for (const named of plan.named.toReversed()) visit(named.relation, inherited.get(named) ?? []);
  return scans;
}

function textTest({ role, args: [, ...others] }: Apply): ((text: string) => boolean) | undefined {
  const texts = others.map((term) => (term.kind === 'constant' ? term.value : undefined));
  if (!texts.every((text) => typeof text === 'string')) return undefined;
  if (role === 'like') return likeMatcher(texts[1]!, texts[2]);
  const set = new Set(texts);
  if (role === '=' || role === 'in') return (text) => set.has(text);
  return role === '<>' ? (text) => !set.has(text) : undefined;
}

/** A filter for the series in which a condition can give `outcome`. Undefined where it rules out none. */
export function seriesTest(term: SqlTerm, outcome: boolean, columnOf: ColumnOf): SeriesFilter | undefined {
  if (term.kind !== 'apply') return undefined;
  const { role, args } = term;
  if (role === 'not') return seriesTest(args[0]!, !outcome, columnOf);
  if (role === 'and' || role === 'or') {
    const tests = args.flatMap((arg) => seriesTest(arg, outcome, columnOf) ?? []);
    // AND is true, and OR false, only if all its operands are.
    const needsAll = (role === 'and') === outcome;
    if (needsAll) return tests.length === 0 ? undefined : (...series) => tests.every((test) => test(...series));
    return tests.length < args.length ? undefined : (...series) => tests.some((test) => test(...series));
  }
  const columnFirst =
    (role === '=' || role === '<>') && args[0]!.kind === 'constant' ? { ...term, args: args.toReversed() } : term;
  const column = columnOf(columnFirst.args[0]);
  if (column?.role !== 'DIMENSION' && column?.role !== 'MEASURE_NAME') return undefined;
  const test = textTest(columnFirst);
  if (!test && role !== 'isNull') return undefined;
  return (dimensions, measureName) => {
    const text = column.role === 'DIMENSION' ? dimensions.get(column.name) : measureName;
    return test ? text !== undefined && test(text) === outcome : (text === undefined) === outcome;
  };
}

const ALWAYS: TimeRange = { from: 0n, to: MAX_TIME };
const least = (a: bigint, b: bigint): bigint => (a < b ? a : b);
const greatest = (a: bigint, b: bigint): bigint => (a > b ? a : b);

function intersection(ranges: readonly TimeRange[]): TimeRange {
  return ranges.reduce((a, b) => ({ from: greatest(a.from, b.from), to: least(a.to, b.to) }), ALWAYS);
}

function enclosingRange(ranges: readonly TimeRange[]): TimeRange {
  return ranges.reduce((a, b) => ({ from: least(a.from, b.from), to: greatest(a.to, b.to) }));
}

/** A range outside which a condition is not true. It may include a bound that the condition excludes. */
function rangeOf(term: SqlTerm, columnOf: ColumnOf, timeOf: (term: SqlTerm) => bigint | undefined): TimeRange {
  if (term.kind !== 'apply') return ALWAYS;
  const { role, args } = term;
  if (role === 'and' || role === 'or')
    return (role === 'and' ? intersection : enclosingRange)(args.map((arg) => rangeOf(arg, columnOf, timeOf)));
  const isTime = (at: number): boolean => columnOf(args[at])?.role === 'TIMESTAMP';
  const between = (low?: SqlTerm, high?: SqlTerm): TimeRange => ({
    from: (low && timeOf(low)) ?? ALWAYS.from,
    to: (high && timeOf(high)) ?? ALWAYS.to,
  });
  if (role === 'between' && isTime(0)) return between(args[1], args[2]);
  if (role === 'in' && isTime(0)) return enclosingRange(args.slice(1).map((time) => between(time, time)));
  if (!isTime(0) && !isTime(1)) return ALWAYS;
  const [bound, above, below] = isTime(0) ? [args[1], '>', '<'] : [args[0], '<', '>'];
  if (role === above || role === `${above}=`) return between(bound, undefined);
  if (role === below || role === `${below}=`) return between(undefined, bound);
  return role === '=' ? between(bound, bound) : ALWAYS;
}

/** What each scan of a plan may leave out. `evaluate` computes bounds such as `ago(1h)`, all in one call. */
export async function prune(
  plan: SqlPlan,
  evaluate: (terms: SqlTerm[]) => Promise<readonly SqlValue[]>,
): Promise<Map<TableScan, Pruning>> {
  const scans = filteredScans(plan);
  const bounds = new Map<SqlTerm, SqlValue>();
  const timeOf = (term: SqlTerm): bigint | undefined => {
    if (term.kind !== 'constant' && !bounds.has(term) && isFixed(term)) bounds.set(term, null);
    const value = term.kind === 'constant' ? term.value : bounds.get(term);
    return typeof value === 'bigint' ? value : undefined;
  };
  const rangeOfScan = ({ conditions, columnOf }: FilteredScan): TimeRange =>
    intersection(conditions.map((condition) => rangeOf(condition, columnOf, timeOf)));

  // The first pass only finds the bounds that need computing.
  scans.forEach(rangeOfScan);
  const terms = [...bounds.keys()];
  if (terms.length > 0) (await evaluate(terms)).forEach((value, at) => bounds.set(terms[at]!, value));

  return new Map(
    scans.map((filtered) => {
      const { scan, conditions, columnOf } = filtered;
      const keeps = seriesTest(conjunction(conditions), true, columnOf);
      return [scan, { range: rangeOfScan(filtered), keeps }];
    }),
  );
}

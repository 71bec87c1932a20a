import type { Link, Query } from '../check/query';
import { slotsOf, type Term } from '../check/term';
import { equalityIn } from './lookups';
import { MoveOrder } from './moves';
import type { Move, Plan, Step } from './plan';
import { planStages, termsOf } from './stages';
import { findStarts, type Statistics } from './starts';

/** Moves each `r.relationshipName = 'feed'` into its link, where the indexes can use it. */
function narrowLinks(query: Query): { links: Link[]; conditions: Term[] } {
  const links = new Map(query.links.map((link) => [link.edge, link]));
  const conditions = query.conditions.filter((condition) => {
    const { subject, keys = [] } = equalityIn(condition) ?? {};
    const link = subject?.kind === 'field' && subject.name === 'relationshipName' && links.get(subject.of.slot);
    if (!link) return true;
    const allowed = link.names && new Set(link.names);
    const names = keys.filter((key) => typeof key === 'string').filter((name) => allowed?.has(name) ?? true);
    links.set(link.edge, { ...link, names });
    return false;
  });
  return { links: [...links.values()], conditions };
}

function ignoresRepeats({ grouping, isDistinct }: Query): boolean {
  if (!grouping) return isDistinct;
  return grouping.aggregates.every(({ name, isDistinct }) => isDistinct || name === 'min' || name === 'max');
}

function slotsReadBy(move: Move): Iterable<number> {
  if (move.kind === 'scan') return [];
  if (move.kind === 'unnest') return slotsOf([move.source]);
  return move.kind === 'reach' ? [move.from, move.goal ?? move.from, move.avoid ?? move.from] : [move.from];
}

/** Finds the last of the moves that bind some slots, or gives -1. */
type LastBinder = (slots: Iterable<number>) => number;

function placeConditions(moves: readonly Move[], conditions: readonly Term[], lastBinder: LastBinder): Step[] {
  const steps = moves.map((move) => ({ move, conditions: [] as Term[] }));
  for (const condition of conditions) steps[Math.max(0, lastBinder(slotsOf([condition])))]!.conditions.push(condition);
  return steps;
}

/** Lets the searches from all rows share what they have seen, where nothing later reads the row that one began at. */
function shareSearches(steps: readonly Step[], outputs: ReadonlySet<number>, lastBinder: LastBinder): Step[] {
  let earliestRead = Infinity;
  const noteReads = (slots: Iterable<number>): void => {
    for (const slot of slots) if (lastBinder([slot]) >= 0) earliestRead = Math.min(earliestRead, lastBinder([slot]));
  };
  noteReads(outputs);
  const shared = [...steps];
  for (let at = steps.length - 1; at >= 0; at--) {
    const { move, conditions } = steps[at]!;
    noteReads(slotsOf(conditions));
    if (move.kind === 'reach' && earliestRead >= at) {
      const isShared = [move.max, move.edge, move.goal, move.avoid].every((part) => part === undefined);
      shared[at] = { move: { ...move, isShared }, conditions };
    }
    noteReads(slotsReadBy(move));
  }
  return shared;
}

/** Decides how a query is run. */
export function plan(query: Query, statistics: Statistics): Plan {
  const { links, conditions: all } = narrowLinks(query);
  const isLive = (condition: Term): boolean => [...slotsOf([condition])].some((slot) => query.liveReads.has(slot));
  const conditions = all.filter((condition) => !isLive(condition));
  const stages = planStages(query, all.filter(isLive));

  const outputs = slotsOf([...stages.flatMap(termsOf), ...query.columns.map(({ term }) => term)]);
  const needs = {
    slots: slotsOf([...conditions, ...query.unnests.map(({ source }) => source)], new Set(outputs)),
    ignoresRepeats: ignoresRepeats(query),
  };
  const starts = findStarts(query, links, conditions, statistics);
  const { moves, slotNames, added, covered } = new MoveOrder(query, links, starts, needs);

  const binders = new Map<number | undefined, number>();
  for (const [at, move] of moves.entries()) binders.set(move.slot, at).set('edge' in move ? move.edge : undefined, at);
  const lastBinder: LastBinder = (slots) =>
    [...slots].reduce((last, slot) => Math.max(last, binders.get(slot) ?? -1), -1);
  const steps = placeConditions(moves, [...added, ...conditions.filter((term) => !covered.has(term))], lastBinder);

  const { columns } = query;
  if (!needs.ignoresRepeats) return { slotNames, steps, fullSteps: steps.length, stages, columns };
  const fullSteps = lastBinder(outputs) + 1;
  return { slotNames, steps: shareSearches(steps, outputs, lastBinder), fullSteps, stages, columns };
}

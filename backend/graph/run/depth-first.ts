import { NONE } from '../indexes/edge-table';
import type { DepthFirstStep } from '../plan/plan';
import type { Adjacency } from './adjacency';
import type { SlotRow } from './context';
import type { QueryBudget } from './budget';

/** Puts each path in the row in turn and yields true; yields false between them, so that it can be paused. */
export function* depthFirstSearch(
  step: DepthFirstStep,
  adjacency: Adjacency,
  row: SlotRow,
  budget: QueryBudget,
): Generator<boolean, void> {
  const { slot, min, max = Infinity } = step;
  const used = step.reusesEdges ? undefined : new Set<number>();
  const edges: number[] = [];
  let node = row[step.from] as number;

  for (;;) {
    const isMatch = edges.length >= min;
    if (isMatch) row[slot] = node;
    if (isMatch && step.edge !== undefined) {
      row[step.edge] = step.isReversed ? edges.toReversed() : edges.slice();
      budget.countNumbers(edges.length);
    }
    yield isMatch;

    let edge = edges.length < max ? adjacency.first(node) : NONE;
    while (edge === NONE || used?.has(edge)) {
      if (edge === NONE) {
        if (edges.length === 0) return;
        edge = edges.pop()!;
        used?.delete(edge);
        node = adjacency.across(node, edge);
      }
      edge = adjacency.after(node, edge);
    }
    edges.push(edge);
    used?.add(edge);
    node = adjacency.across(node, edge);
  }
}

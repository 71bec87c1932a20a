import { NONE } from '../indexes/edge-table';
import type { BreadthFirstStep } from '../plan/plan';
import type { Adjacency } from './adjacency';
import type { SlotRow } from './context';
import type { QueryBudget } from './budget';

const VISIT_BYTES = 112;

/** How a search came to a node. */
interface Visit {
  readonly node: number;
  readonly edge: number;
  readonly previous?: Visit;
  /** The first edge of its path. */
  readonly branch: number;
  /** The node that the search began at. */
  readonly origin: number;
}

function edgesTo(visit: Visit): number[] {
  const edges: number[] = [];
  for (let at = visit; at.previous; at = at.previous) edges.push(at.edge);
  return edges.reverse();
}

/** A breadth-first search, which gives the ends of the paths that a depth-first search would give, each once. */
export class BreadthFirstSearch {
  private seen = new Map<number, Visit>();
  private heldBytes = 0;
  /** Without a direction or an upper bound, going out and back along one edge does not lead to the start again. */
  private readonly needsCycle: boolean;

  constructor(
    private readonly step: BreadthFirstStep,
    private readonly adjacency: Adjacency,
    private readonly row: SlotRow,
    private readonly budget: QueryBudget,
  ) {
    this.needsCycle = step.direction === 'any' && step.max === undefined && step.min === 1;
  }

  /** Puts each end in the row in turn and yields true; yields false between them, so that it can be paused. */
  *run(): Generator<boolean, void> {
    const { step, adjacency, row, needsCycle } = this;
    const { min, max = Infinity, isShared } = step;
    const origin = row[step.from] as number;
    const goal = step.goal === undefined ? undefined : (row[step.goal] as number);
    const avoided = step.avoid === undefined ? undefined : new Set(row[step.avoid] as number[]);
    const isWanted = (node: number): boolean => goal === undefined || node === goal;

    if (!isShared) this.forget();
    const earlier = this.seen.get(origin);
    if (earlier) {
      // An earlier search has been everywhere that this one could go, and has given all but perhaps its own start.
      if (needsCycle && earlier.origin !== origin) yield this.found(earlier.origin, () => []);
      return;
    }

    let level: Visit[] = [{ node: origin, edge: NONE, branch: NONE, origin }];
    if (min === 0 || needsCycle) this.seen.set(origin, level[0]!);
    if (min === 0 && isWanted(origin)) {
      yield this.found(origin, () => []);
      if (goal !== undefined) return;
    }
    let seeksCycle = needsCycle && isWanted(origin);

    for (let hops = 1; hops <= max && level.length > 0; hops++) {
      // Below the lower bound a node may be needed again, at another distance.
      if (hops > 1 && hops <= min) this.seen = new Map();
      const { seen } = this;
      const next: Visit[] = [];
      let cycle: number[] | undefined;
      for (const visit of level) {
        for (let edge = adjacency.first(visit.node); edge !== NONE; edge = adjacency.after(visit.node, edge)) {
          const node = adjacency.across(visit.node, edge);
          const other = seen.get(node);
          if (other || avoided?.has(edge)) {
            if (seeksCycle && other) cycle = this.shorterCycle(cycle, visit, edge, other, hops);
            yield false;
            continue;
          }
          const reached = { node, edge, previous: visit, branch: hops === 1 ? edge : visit.branch, origin };
          seen.set(node, reached);
          next.push(reached);
          this.countVisit();
          const isMatch = hops >= min && isWanted(node);
          yield isMatch && this.found(node, () => edgesTo(reached));
          if (isMatch && goal !== undefined) return;
        }
        yield false;
      }
      if (cycle) {
        seeksCycle = false;
        yield this.found(origin, () => cycle);
        if (goal !== undefined) return;
      }
      level = next;
    }
  }

  /** An edge between two branches closes a cycle through the start, and so does a loop at the start itself. */
  private shorterCycle(best: number[] | undefined, from: Visit, edge: number, to: Visit, hops: number): typeof best {
    // A cycle that is found at this level has 2 * hops edges, or one fewer, and then no shorter one can follow.
    const closes = from.branch !== to.branch ? edge !== from.edge : hops === 1;
    if (!closes || best?.length === 2 * hops - 1) return best;
    const cycle = [...edgesTo(from), edge, ...edgesTo(to).reverse()];
    return best && best.length <= cycle.length ? best : cycle;
  }

  private found(node: number, edgesOf: () => number[]): true {
    const { step, row } = this;
    row[step.slot] = node;
    if (step.edge !== undefined) {
      const edges = edgesOf();
      row[step.edge] = step.isReversed ? edges.reverse() : edges;
      this.budget.countNumbers(edges.length);
    }
    return true;
  }

  private countVisit(): void {
    this.heldBytes += VISIT_BYTES;
    this.budget.countBytes(VISIT_BYTES);
  }

  private forget(): void {
    this.seen = new Map();
    this.budget.countBytes(-this.heldBytes);
    this.heldBytes = 0;
  }
}

import type { Direction } from '../../language/partiql/tree';
import { IN, NONE, OUT, type EdgeTable, type Side } from '../indexes/edge-table';
import type { GraphSnapshot } from '../indexes/snapshot';
import type { RunContext } from './context';
import type { QueryBudget } from './budget';

/** Skipping this many edges is covered by the unit of work that is counted for each step of a cursor. */
const MOST_SKIPPED_FREE = 8;

/** Goes through the edges at a node that a pattern's edge matches. In either direction, a loop counts once. */
export class Adjacency {
  private readonly snapshot: GraphSnapshot;
  private readonly budget: QueryBudget;
  private readonly edges: EdgeTable;
  private readonly isLabelWanted?: boolean[];

  constructor(
    private readonly direction: Direction,
    names: readonly string[] | undefined,
    { snapshot, budget }: RunContext,
    private readonly accepts?: (edge: number) => boolean,
  ) {
    this.snapshot = snapshot;
    this.budget = budget;
    this.edges = snapshot.edges;
    if (!names) return;
    this.isLabelWanted = [];
    for (const label of names.map((name) => snapshot.labelOf(name))) {
      if (label !== undefined) this.isLabelWanted[label] = true;
    }
  }

  first(node: number): number {
    const side = this.direction === 'in' ? IN : OUT;
    return this.from(node, this.edges.first(node, side), side);
  }

  after(node: number, edge: number): number {
    const isOut = this.direction === 'any' ? this.edges.source(edge) === node : this.direction === 'out';
    const side = isOut ? OUT : IN;
    return this.from(node, this.edges.next(edge, side), side);
  }

  /** The node that an edge leads to from `node`. */
  across(node: number, edge: number): number {
    return this.edges.opposite(edge, node);
  }

  private from(node: number, start: number, side: Side): number {
    const { edges, isLabelWanted } = this;
    const isBothWays = this.direction === 'any';
    let edge = start;
    let skipped = 0;
    for (; edge !== NONE; edge = edges.next(edge, side), skipped++) {
      if (isLabelWanted && isLabelWanted[edges.label(edge)] !== true) continue;
      if (!this.snapshot.hasEdge(edge) || (isBothWays && side === IN && edges.source(edge) === node)) continue;
      if (!this.accepts || this.accepts(edge)) break;
    }
    if (skipped > MOST_SKIPPED_FREE) this.budget.countNumbers(skipped);
    return edge === NONE && isBothWays && side === OUT ? this.from(node, edges.first(node, IN), IN) : edge;
  }
}

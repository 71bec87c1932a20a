import { NONE } from '../indexes/edge-table';
import type { GraphSnapshot } from '../indexes/snapshot';
import type { Hop, HashJoin, PlanStep, NodeScan, CountScan } from '../plan/plan';
import { isAbsent, isList } from '../values/value';
import { Adjacency } from './adjacency';
import type { RunContext, RowEvaluator, SlotRow } from './context';
import { compile } from './evaluate';
import { hashJoin } from './join';
import { BreadthFirstSearch } from './reach';
import { countScan } from './count-scan';
import { walk } from './walk';

/** One loop of a match. */
export interface Cursor {
  /** Starts over, from what the outer loops have put in the row. */
  open(): void;
  /** Does a little work. Gives true if the row now holds a further match, false if not yet, and undefined at the end. */
  advance(): boolean | undefined;
}

class ScanCursor implements Cursor {
  private at = 0;
  private readonly end: number;

  constructor(
    private readonly row: SlotRow,
    private readonly slot: number,
    private readonly snapshot: GraphSnapshot,
    private readonly nodes?: Int32Array,
  ) {
    this.end = nodes?.length ?? snapshot.nodeLimit;
  }

  open(): void {
    this.at = 0;
  }

  advance(): boolean | undefined {
    if (this.at === this.end) return undefined;
    const node = this.nodes ? this.nodes[this.at++]! : this.at++;
    this.row[this.slot] = node;
    return this.snapshot.hasNode(node);
  }
}

class HopCursor implements Cursor {
  private node = NONE;
  private edge = NONE;
  private readonly from: number;
  private readonly slot: number;
  private readonly edgeSlot: number | undefined;

  constructor(
    private readonly row: SlotRow,
    { from, slot, edge }: Hop,
    private readonly adjacency: Adjacency,
  ) {
    this.from = from;
    this.slot = slot;
    this.edgeSlot = edge;
  }

  open(): void {
    this.node = this.row[this.from] as number;
    this.edge = NONE;
  }

  advance(): boolean | undefined {
    const { row, node, adjacency } = this;
    const edge = (this.edge = this.edge === NONE ? adjacency.first(node) : adjacency.after(node, this.edge));
    if (edge === NONE) return undefined;
    row[this.slot] = adjacency.across(node, edge);
    if (this.edgeSlot !== undefined) row[this.edgeSlot] = edge;
    return true;
  }
}

/** A value that is no list counts as a list of one, and an absent one as an empty list. */
class UnnestCursor implements Cursor {
  private items: readonly unknown[] = [];
  private at = 0;

  constructor(
    private readonly row: SlotRow,
    private readonly slot: number,
    private readonly source: RowEvaluator,
  ) {}

  open(): void {
    const value = this.source(this.row);
    this.items = isList(value) ? value : isAbsent(value) ? [] : [value];
    this.at = 0;
  }

  advance(): boolean | undefined {
    if (this.at === this.items.length) return undefined;
    this.row[this.slot] = this.items[this.at++];
    return true;
  }
}

class GeneratorCursor implements Cursor {
  private running?: Generator<boolean, void>;

  constructor(private readonly start: () => Generator<boolean, void>) {}

  open(): void {
    this.running = this.start();
  }

  advance(): boolean | undefined {
    return this.running!.next().value as boolean | undefined;
  }
}

function nodeCursor(move: NodeScan | CountScan | HashJoin, row: SlotRow, context: RunContext): Cursor {
  const { snapshot, meter } = context;
  const nodes = move.lookup && context.lookUp(move.lookup);
  meter.hold(nodes?.byteLength ?? 0);
  meter.spend((nodes?.length ?? 0) >> 3);
  if (move.kind === 'tally') return new GeneratorCursor(() => countScan(move, nodes, row, context));
  const scan = new ScanCursor(row, move.slot, snapshot, nodes);
  return move.kind === 'scan' ? scan : new GeneratorCursor(hashJoin(move, () => scan.advance(), row, context));
}

export function cursorFor(move: PlanStep, row: SlotRow, context: RunContext): Cursor {
  const { meter } = context;
  if (move.kind === 'unnest') return new UnnestCursor(row, move.slot, compile(move.source, context));
  if (!('from' in move)) return nodeCursor(move, row, context);
  const adjacency = new Adjacency(move.direction, move.names, context);
  if (move.kind === 'hop') return new HopCursor(row, move, adjacency);
  if (move.kind === 'walk') return new GeneratorCursor(() => walk(move, adjacency, row, meter));
  const search = new BreadthFirstSearch(move, adjacency, row, meter);
  return new GeneratorCursor(() => search.run());
}

import type { CountScan } from '../plan/plan';
import type { RunContext, SlotRow } from './context';

/** As many nodes as take about one unit of work to count. */
const NODES_PER_UNIT = 8;
const KIND_BYTES = 128;

/** Puts a node of each combination of types in the row and yields true; yields false while it counts. */
export function* countScan(
  move: CountScan,
  nodes: Int32Array | undefined,
  row: SlotRow,
  { snapshot, meter }: RunContext,
): Generator<boolean, void> {
  // Nodes with the same types mostly share one list of them. Where they do not, there are only more rows.
  const kinds = new Map<unknown, { readonly node: number; count: number }>();
  const end = nodes?.length ?? snapshot.nodeLimit;
  for (let at = 0; at < end; at++) {
    if (at % NODES_PER_UNIT === 0) yield false;
    const node = nodes ? nodes[at]! : at;
    if (!snapshot.hasNode(node)) continue;
    const types = snapshot.read(snapshot.columns.types, node);
    const kind = kinds.get(types);
    if (kind) {
      kind.count++;
    } else {
      kinds.set(types, { node, count: 1 });
      meter.hold(KIND_BYTES);
    }
  }
  for (const { node, count } of kinds.values()) {
    row[move.slot] = node;
    row[move.weight] = count;
    yield true;
  }
}

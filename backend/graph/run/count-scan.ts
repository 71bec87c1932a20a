import type { CountScan } from '../plan/plan';
import type { RunContext, SlotRow } from './context';

/** As many nodes as take about one unit of work to count. */
const NODES_PER_UNIT = 8;
const COMBINATION_BYTES = 128;

/** Puts a node of each combination of types in the row and yields true; yields false while it counts. */
export function* countScan(
  step: CountScan,
  nodes: Int32Array | undefined,
  row: SlotRow,
  { snapshot, budget }: RunContext,
): Generator<boolean, void> {
  // Nodes with the same types mostly share one list of them. Where they do not, there are only more rows.
  const combinations = new Map<unknown, { readonly node: number; count: number }>();
  const end = nodes?.length ?? snapshot.nodeLimit;
  for (let at = 0; at < end; at++) {
    if (at % NODES_PER_UNIT === 0) yield false;
    const node = nodes ? nodes[at]! : at;
    if (!snapshot.hasNode(node)) continue;
    const types = snapshot.read(snapshot.columns.types, node);
    const combination = combinations.get(types);
    if (combination) {
      combination.count++;
    } else {
      combinations.set(types, { node, count: 1 });
      budget.countBytes(COMBINATION_BYTES);
    }
  }
  for (const { node, count } of combinations.values()) {
    row[step.slot] = node;
    row[step.weight] = count;
    yield true;
  }
}

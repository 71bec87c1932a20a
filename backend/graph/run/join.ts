import type { HashJoin } from '../plan/plan';
import { distinctKeyOf, weightOf } from '../values/value';
import type { RunContext, SlotRow } from './context';
import { compile } from './evaluate';

const ENTRY_BYTES = 96;

/**
 * Gives a function that, for each row, puts the nodes that join it in the row in turn and yields true. Its first call
 * runs `scan` to fill the table, and yields false meanwhile.
 */
export function hashJoin(
  move: HashJoin,
  scan: () => boolean | undefined,
  row: SlotRow,
  context: RunContext,
): () => Generator<boolean, void> {
  const [key, probe] = [compile(move.key, context), compile(move.probe, context)];
  const table = new Map<unknown, unknown[]>();

  function enter(): void {
    const hashed = distinctKeyOf(key(row));
    // NULL and MISSING are equal to nothing.
    if (hashed === null) return;
    const nodes = table.get(hashed);
    if (nodes) nodes.push(row[move.slot]);
    else table.set(hashed, [row[move.slot]]);
    context.meter.hold(nodes ? 8 : ENTRY_BYTES + weightOf(hashed));
  }

  return function* () {
    for (let isNode = scan(); isNode !== undefined; isNode = scan()) {
      if (isNode) enter();
      yield false;
    }
    for (const node of table.get(distinctKeyOf(probe(row))) ?? []) {
      row[move.slot] = node;
      yield true;
    }
  };
}

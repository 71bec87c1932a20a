import type { HashJoin } from '../plan/plan';
import { distinctKeyOf, bytesOf, REFERENCE_BYTES } from '../values/value';
import type { RunContext, SlotRow } from './context';
import { compile } from './evaluate';

const ENTRY_BYTES = 96;

/**
 * Gives a function that, for each row, puts the nodes that join it in the row in turn and yields true. Its first call
 * runs `scan` to fill the table, and yields false meanwhile.
 */
export function hashJoin(
  step: HashJoin,
  scan: () => boolean | undefined,
  row: SlotRow,
  context: RunContext,
): () => Generator<boolean, void> {
  const [key, probe] = [compile(step.key, context), compile(step.probe, context)];
  const table = new Map<unknown, unknown[]>();

  function enter(): void {
    const hashed = distinctKeyOf(key(row));
    // NULL and MISSING are equal to nothing.
    if (hashed === null) return;
    const nodes = table.get(hashed);
    if (nodes) nodes.push(row[step.slot]);
    else table.set(hashed, [row[step.slot]]);
    context.budget.countBytes(nodes ? REFERENCE_BYTES : ENTRY_BYTES + bytesOf(hashed));
  }

  return function* () {
    for (let isNode = scan(); isNode !== undefined; isNode = scan()) {
      if (isNode) enter();
      yield false;
    }
    for (const node of table.get(distinctKeyOf(probe(row))) ?? []) {
      row[step.slot] = node;
      yield true;
    }
  };
}

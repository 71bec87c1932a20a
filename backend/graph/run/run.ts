import type { OutputColumn } from '../check/query';
import type { GraphPlan } from '../plan/plan';
import type { Cell, Edge, GraphResult } from '../result';
import { bytesOf } from '../values/value';
import { isSlotRow, type RunContext, type SlotRow } from './context';
import { pathOf } from './elements';
import { LiveReader } from './fetch';
import { RowPipeline } from './pipeline';

const EDGE_BYTES = 128;

/** Replaces the numbers in a result by entities, edges and paths. Numbers are smaller, so this waits until the end. */
async function resolve(
  result: readonly SlotRow[],
  columns: readonly OutputColumn[],
  { snapshot, budget }: RunContext,
): Promise<void> {
  const edges = new Map<number, Edge>();
  const edgeOf = (number: number): Edge => {
    let edge = edges.get(number);
    if (!edge) {
      edge = snapshot.edge(number);
      edges.set(number, edge);
      budget.countBytes(EDGE_BYTES);
    }
    return edge;
  };
  for (const [at, { type }] of columns.entries()) {
    if (type === 'VALUE') continue;
    for (const row of result) {
      if (budget.shouldPause()) await budget.pause();
      if (row[at] === null) continue;
      if (type === 'PATH') {
        budget.countBytes(bytesOf(row[at]));
        row[at] = pathOf(row[at] as number[], snapshot, edgeOf);
      } else {
        row[at] = type === 'NODE' ? snapshot.entity(row[at] as number) : edgeOf(row[at] as number);
      }
    }
  }
}

/** Runs a plan to its last row. */
export async function runGraphPlan(
  plan: GraphPlan,
  context: RunContext,
): Promise<Pick<GraphResult, 'rows' | 'bytes' | 'notices'>> {
  const { budget } = context;
  const live = new LiveReader(context);
  const pipeline = new RowPipeline(plan, plan.slotNames.length, context, live);
  const { columns } = pipeline;
  const result: SlotRow[] = [];
  let bytes = 0;
  for (const item of pipeline.start([])) {
    if (!isSlotRow(item)) {
      await item;
      continue;
    }
    const cells = columns.map((column) => column(item) ?? null);
    result.push(cells);
    budget.checkCount(result.length, 'rows');
    const rowBytes = bytesOf(cells);
    budget.countBytes(rowBytes);
    bytes += rowBytes;
  }
  const heldBefore = budget.bytes;
  await resolve(result, plan.columns, context);
  return { rows: result as Cell[][], bytes: bytes + budget.bytes - heldBefore, notices: [...live.notices] };
}

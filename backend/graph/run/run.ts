import type { OutputColumn } from '../check/query';
import type { GraphPlan, Stage } from '../plan/plan';
import type { Cell, Edge, GraphResult } from '../result';
import { bytesOf } from '../values/value';
import { isSlotRow, type RunContext, type SlotRow, type SlotRows } from './context';
import { pathOf } from './elements';
import { compile, compileConditions } from './evaluate';
import { LiveReader } from './fetch';
import { group } from './group';
import { Match } from './match';
import { KeyNumbering } from './numbering';
import { sort } from './sort';

const EDGE_BYTES = 128;

function* filter(rows: SlotRows, passes: (row: SlotRow) => unknown): SlotRows {
  for (const item of rows) if (!isSlotRow(item) || passes(item) === true) yield item;
}

/** Asks for no row after the last that it needs, which ends the stages before it. */
function* limitRows(rows: SlotRows, offset: number, limit = Infinity): SlotRows {
  if (limit === 0) return;
  let count = 0;
  for (const item of rows) {
    if (isSlotRow(item)) count++;
    if (!isSlotRow(item) || count > offset) yield item;
    if (count === offset + limit) return;
  }
}

function applyStage(rows: SlotRows, stage: Stage, context: RunContext, live: LiveReader): SlotRows {
  switch (stage.kind) {
    case 'fetch':
      return live.fetch(rows, stage.reads);
    case 'filter':
      return filter(rows, compileConditions(stage.conditions, context));
    case 'group':
      return group(rows, stage, context);
    case 'distinct': {
      const keys = stage.keys.map((key) => compile(key, context));
      const numbering = new KeyNumbering(keys, 'distinct rows', context.budget);
      return filter(rows, (row) => numbering.isNew(row));
    }
    case 'sort':
      return sort(rows, stage.order, stage.keep, context);
    case 'limit':
      return limitRows(rows, stage.offset, stage.limit);
  }
}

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
export async function runGraphPlan(plan: GraphPlan, context: RunContext): Promise<Pick<GraphResult, 'rows' | 'bytes'>> {
  const { budget } = context;
  const live = new LiveReader(context);
  const rows = plan.stages.reduce<SlotRows>(
    (rows, stage) => applyStage(rows, stage, context, live),
    new Match(plan, context),
  );
  const columns = plan.columns.map(({ term }) => compile(term, context));
  const result: SlotRow[] = [];
  let bytes = 0;
  for (const item of rows) {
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
  return { rows: result as Cell[][], bytes: bytes + budget.bytes - heldBefore };
}

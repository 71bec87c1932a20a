import type { Plan } from '../plan/plan';
import type { Context, Evaluate, Row, Rows } from './context';
import { cursorFor, type Cursor } from './cursors';
import { compileConditions } from './evaluate';
import type { Meter } from './meter';

function* nest(
  row: Row,
  cursors: readonly Cursor[],
  filters: readonly (Evaluate | undefined)[],
  fullSteps: number,
  meter: Meter,
): Rows {
  const innermost = cursors.length - 1;
  cursors[0]!.open();
  for (let depth = 0; depth >= 0;) {
    if (meter.isDue()) yield meter.pause();
    const isMatch = cursors[depth]!.advance();
    const filter = filters[depth];
    if (isMatch === undefined) {
      depth--;
    } else if (!isMatch || (filter !== undefined && filter(row) !== true)) {
      continue;
    } else if (depth < innermost) {
      cursors[++depth]!.open();
    } else {
      yield row;
      depth = fullSteps - 1;
    }
  }
}

/** The rows that match the FROM clause and the conditions that need no live value. */
export function match({ slotNames, steps, fullSteps }: Plan, context: Context): Rows {
  const row: Row = slotNames.map(() => null);
  const cursors = steps.map(({ move }) => cursorFor(move, row, context));
  const filters = steps.map(({ conditions }) => (conditions[0] ? compileConditions(conditions, context) : undefined));
  return nest(row, cursors, filters, fullSteps, context.meter);
}

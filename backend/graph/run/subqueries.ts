import type { OptionalStep, SubqueryStep } from '../plan/plan';
import { slotsReadBy } from '../plan/slots';
import { ValueSet } from '../values/value-set';
import { bytesOf, type GraphValue } from '../values/value';
import type { QueryBudget } from './budget';
import { isSlotRow, type RowEvaluator, type RunContext, type SlotRow, type SlotRows } from './context';
import type { Cursor } from './cursors';
import { compile } from './evaluate';

const SET_ENTRY_BYTES = 48;

type Progress = ReturnType<Cursor['advance']>;

/** A query inside another. It works on a row of its own. */
export interface InnerQuery {
  readonly columns: readonly RowEvaluator[];
  /** Starts over, with what it is given from a row of the outer query. */
  start(outer: SlotRow): SlotRows;
}

export class GivenCursor implements Cursor {
  private isOpen = false;

  open(): void {
    this.isOpen = true;
  }

  advance(): Progress {
    if (!this.isOpen) return undefined;
    this.isOpen = false;
    return true;
  }
}

export class OptionalCursor implements Cursor {
  private rows?: SlotRows;
  private hasMatched = false;

  constructor(
    private readonly step: OptionalStep,
    private readonly inner: InnerQuery,
    private readonly row: SlotRow,
  ) {}

  open(): void {
    this.rows = this.inner.start(this.row);
    this.hasMatched = false;
  }

  advance(): Progress {
    if (!this.rows) return undefined;
    const next = this.rows.next();
    if (next.done) {
      this.rows = undefined;
      if (this.hasMatched) return undefined;
      for (const slot of this.step.slots) this.row[slot] = undefined;
      return true;
    }
    if (!isSlotRow(next.value)) return next.value;
    for (const slot of this.step.slots) this.row[slot] = next.value[slot];
    this.hasMatched = true;
    return true;
  }
}

/** What a run of a subquery is read for. */
interface Question {
  /** Forgets the last run. */
  reset(): void;
  /** Takes a row of the subquery. Gives true if no further one is needed. */
  take(inner: SlotRow): boolean;
  answer(outer: SlotRow): GraphValue;
}

class AnyRow implements Question {
  private hasRow = false;

  reset(): void {
    this.hasRow = false;
  }

  take(): boolean {
    this.hasRow = true;
    return true;
  }

  answer(): GraphValue {
    return this.hasRow;
  }
}

class Membership implements Question {
  private values = new ValueSet();
  private bytes = 0;

  constructor(
    private readonly operand: RowEvaluator,
    private readonly column: RowEvaluator,
    private readonly budget: QueryBudget,
  ) {}

  reset(): void {
    this.values = new ValueSet();
    this.budget.countBytes(-this.bytes);
    this.bytes = 0;
  }

  take(inner: SlotRow): boolean {
    const value = this.column(inner);
    if (this.values.add(value)) {
      const bytes = SET_ENTRY_BYTES + bytesOf(value);
      this.bytes += bytes;
      this.budget.countBytes(bytes);
      this.budget.checkCount(this.values.size, 'values in a subquery');
    }
    return false;
  }

  answer(outer: SlotRow): GraphValue {
    return this.values.has(this.operand(outer));
  }
}

/** Puts the answer in the row, once. A subquery that is given nothing runs for the first row alone. */
class SubqueryCursor implements Cursor {
  private rows?: SlotRows;
  private hasRun = false;
  private isAnswered = false;
  private stageBytesBefore = 0;

  constructor(
    private readonly step: SubqueryStep,
    private readonly inner: InnerQuery,
    private readonly question: Question,
    private readonly row: SlotRow,
    private readonly budget: QueryBudget,
  ) {}

  open(): void {
    this.isAnswered = false;
    if (this.hasRun && this.step.plan.given.length === 0) return;
    this.hasRun = true;
    this.question.reset();
    this.stageBytesBefore = this.budget.stageBytes;
    this.rows = this.inner.start(this.row);
  }

  advance(): Progress {
    const { question, budget } = this;
    if (this.isAnswered) return undefined;
    if (this.rows) {
      const next = this.rows.next();
      if (!next.done && !isSlotRow(next.value)) return next.value;
      if (!next.done && !question.take(next.value as SlotRow)) return false;
      this.rows = undefined;
      if (budget.stageBytes !== this.stageBytesBefore)
        budget.countStageBytes(this.stageBytesBefore - budget.stageBytes);
    }
    this.row[this.step.slot] = question.answer(this.row);
    this.isAnswered = true;
    return true;
  }
}

export function subqueryCursor(step: SubqueryStep, inner: InnerQuery, row: SlotRow, context: RunContext): Cursor {
  const { budget } = context;
  const question = step.operand
    ? new Membership(compile(step.operand, context), inner.columns[0]!, budget)
    : new AnyRow();
  return new SubqueryCursor(step, inner, question, row, budget);
}

/** Passes on each row with the answer of a subquery, whose cursor works on `scratch`. */
export function* answering(rows: SlotRows, step: SubqueryStep, cursor: Cursor, scratch: SlotRow): SlotRows {
  const inputs = [...slotsReadBy(step)];
  for (const item of rows) {
    if (isSlotRow(item)) {
      for (const slot of inputs) scratch[slot] = item[slot];
      cursor.open();
      for (let progress = cursor.advance(); progress !== true; progress = cursor.advance())
        if (progress) yield progress;
      item[step.slot] = scratch[step.slot];
    }
    yield item;
  }
}

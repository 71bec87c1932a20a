import type { Scalar, ScalarType } from '../../../store/record';
import type { BulkRows, Session } from '../../../store/telemetry';
import { stage, type StagedColumn } from '../../../store/write/stage';
import type { Time } from '../cells/times';
import type { SeriesKey } from './series-keys';

export type Value = Scalar['value'];

/** Where a value goes: the single measures of one type, or one attribute. */
export interface Slot {
  readonly type: ScalarType;
  readonly attribute?: string;
}

/** About 500,000 records of one number each. */
const FULL_BYTES = 20_000_000;
const CELL_BYTES = 8;

interface Column {
  set(row: number, value: Value): void;
  first(count: number): StagedColumn;
  clear(): void;
}

/** A column of numbers, in which NaN stands for none. */
class Doubles implements Column {
  private items = new Float64Array(1024).fill(NaN);

  set(row: number, value: number): void {
    if (row >= this.items.length) this.grow(row * 2);
    this.items[row] = value;
  }

  first(count: number): StagedColumn {
    if (count > this.items.length) this.grow(count);
    return this.items.subarray(0, count);
  }

  clear(): void {
    this.items.fill(NaN);
  }

  private grow(length: number): void {
    const { items } = this;
    this.items = new Float64Array(length).fill(NaN, items.length);
    this.items.set(items);
  }
}

class Others implements Column {
  private readonly items: (Value | null)[] = [];

  set(row: number, value: Value): void {
    this.first(row).push(value);
  }

  first(count: number): (Value | null)[] {
    while (this.items.length < count) this.items.push(null);
    return this.items;
  }

  clear(): void {
    this.items.length = 0;
  }
}

/** Records in columns, on their way to the store. */
export class Batch {
  size = 0;
  private readonly lines = new Doubles();
  private readonly keyPlaces = new Doubles();
  private readonly seconds = new Doubles();
  private readonly nanos = new Doubles();
  private readonly values = new Map<Slot, Column>();
  private readonly keys = new Map<SeriesKey, number>();
  private textLength = 0;

  get isFull(): boolean {
    return this.size * (4 + this.values.size) * CELL_BYTES + this.textLength >= FULL_BYTES;
  }

  addRecord(line: number, key: SeriesKey, { seconds, nanos }: Time): void {
    let place = this.keys.get(key);
    if (place === undefined) this.keys.set(key, (place = this.keys.size));
    const row = this.size++;
    this.lines.set(row, line);
    this.keyPlaces.set(row, place);
    this.seconds.set(row, seconds);
    this.nanos.set(row, nanos);
  }

  /** Gives the last record a value. */
  setValue(slot: Slot, value: Value): void {
    let column = this.values.get(slot);
    if (!column) this.values.set(slot, (column = slot.type === 'DOUBLE' ? new Doubles() : new Others()));
    column.set(this.size - 1, value);
    if (typeof value === 'string') this.textLength += value.length;
  }

  /** Keeps the memory for the next records. */
  clear(): void {
    for (const column of this.values.values()) column.clear();
    this.keys.clear();
    this.size = this.textLength = 0;
  }

  /** Copies the records into a temporary table of the session. */
  async stage({ connection }: Session): Promise<BulkRows> {
    const { size } = this;
    const slots = [...this.values.keys()];
    const columns = new Map<string, StagedColumn>([
      ['line DOUBLE', this.lines.first(size)],
      ['key DOUBLE', this.keyPlaces.first(size)],
      ['seconds DOUBLE', this.seconds.first(size)],
      ['nanos DOUBLE', this.nanos.first(size)],
    ]);
    const values = [...this.values].map(([{ type }, column], at) => {
      columns.set(`v${at} ${type === 'TIMESTAMP' ? 'BIGINT' : type}`, column.first(size));
      return type === 'DOUBLE' ? `CASE WHEN NOT isnan(v${at}) THEN v${at} END AS v${at}` : `v${at}`;
    });
    const keys = 'line::BIGINT AS line, seconds::BIGINT * 1000000000 + nanos::BIGINT AS time, key::INTEGER AS key';
    const select = `SELECT ${keys}, ${values.join(', ')} FROM ${await stage(connection, columns)}`;
    return { select, keys: [...this.keys.keys()], values: slots };
  }
}

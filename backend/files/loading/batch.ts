import type { Scalar, ScalarType } from '../../store/record';
import type { BulkColumn, BulkRows } from '../../store/telemetry';
import type { Time } from '../cells/times';
import type { FileSeries } from './series-keys';

export type CellValue = Scalar['value'];

/** Where a value goes: the single measures of one type, or one attribute. */
export interface ValueTarget {
  readonly type: ScalarType;
  readonly attribute?: string;
  /** Tells it from the other targets of its file. */
  readonly slot: number;
}

/** By the type of a value in JavaScript. */
export const singleTargets = {
  number: { type: 'DOUBLE', attribute: undefined, slot: 0 },
  bigint: { type: 'BIGINT', attribute: undefined, slot: 1 },
  boolean: { type: 'BOOLEAN', attribute: undefined, slot: 2 },
  string: { type: 'VARCHAR', attribute: undefined, slot: 3 },
} as const;

/** `place` counts the attributes of the file. */
export function attributeTarget(attribute: string, type: ScalarType, place: number): ValueTarget {
  return { type, attribute, slot: Object.keys(singleTargets).length + place };
}

/** About 500,000 records of one number each. */
const FULL_BYTES = 20_000_000;
const CELL_BYTES = 8;
/** Line, key, milliseconds and nanoseconds. */
const KEY_COLUMNS = 4;
const FIRST_CAPACITY = 1024;
const NANOS_PER_MS = 1_000_000;

function grown<Items extends Float64Array | Int32Array>(items: Items, into: Items): Items {
  into.set(items);
  return into;
}

/** Records in columns, on their way to the store. */
export class Batch {
  size = 0;
  private line = new Float64Array(FIRST_CAPACITY);
  private ms = new Float64Array(FIRST_CAPACITY);
  private nanos = new Int32Array(FIRST_CAPACITY);
  private key = new Int32Array(FIRST_CAPACITY);
  /** By slot. NaN stands for none. */
  private readonly doubles: (Float64Array | undefined)[] = [];
  private readonly others = new Map<ValueTarget, (CellValue | null)[]>();
  /** In the order of their first values, which becomes that of the table's columns. */
  private readonly targets: ValueTarget[] = [];
  private keys: FileSeries[] = [];
  private textLength = 0;

  get isFull(): boolean {
    return this.size * (KEY_COLUMNS + this.targets.length) * CELL_BYTES + this.textLength >= FULL_BYTES;
  }

  addRecord(line: number, key: FileSeries, { seconds, nanos }: Time): void {
    if (this.size === this.line.length) this.grow(2 * this.size);
    if (this.keys[key.place] !== key) key.place = this.keys.push(key) - 1;
    const row = this.size++;
    const ms = Math.floor(nanos / NANOS_PER_MS);
    this.line[row] = line;
    this.key[row] = key.place;
    this.ms[row] = seconds * 1000 + ms;
    this.nanos[row] = nanos - ms * NANOS_PER_MS;
  }

  /** Gives the last record a value. */
  setValue(target: ValueTarget, value: CellValue): void {
    if (typeof value === 'number') return this.setNumber(target, value);
    this.othersUpTo(target, this.size - 1).push(value);
    if (typeof value === 'string') this.textLength += value.length;
  }

  setNumber(target: ValueTarget, value: number): void {
    this.doublesOf(target)[this.size - 1] = value;
  }

  /** Keeps the memory for the next records. */
  clear(): void {
    for (const cells of this.doubles) cells?.fill(NaN, 0, this.size);
    for (const cells of this.others.values()) cells.length = 0;
    this.keys = [];
    this.size = this.textLength = 0;
  }

  /** Views of the batch's own memory, which are valid until it is cleared. */
  rows(): BulkRows {
    const { size } = this;
    const columnOf = (target: ValueTarget): BulkColumn => ({
      type: target.type,
      attribute: target.attribute,
      cells: this.doubles[target.slot] ? this.doublesOf(target).subarray(0, size) : this.othersUpTo(target, size),
    });
    return {
      line: this.line.subarray(0, size),
      ms: this.ms.subarray(0, size),
      nanos: this.nanos.subarray(0, size),
      key: this.key.subarray(0, size),
      keys: this.keys,
      values: this.targets.map(columnOf),
    };
  }

  /** Each column grows by itself, since one that first shows in a later batch may need far less room than the rest. */
  private doublesOf(target: ValueTarget): Float64Array {
    const cells = this.doubles[target.slot];
    return cells && cells.length >= this.size ? cells : this.growDoubles(target, cells);
  }

  private growDoubles(target: ValueTarget, cells: Float64Array | undefined): Float64Array {
    if (!cells) this.targets.push(target);
    const larger = new Float64Array(Math.min(2 * this.size, this.line.length)).fill(NaN, cells?.length);
    this.doubles[target.slot] = cells ? grown(cells, larger) : larger;
    return larger;
  }

  private othersUpTo(target: ValueTarget, length: number): (CellValue | null)[] {
    let cells = this.others.get(target);
    if (!cells) {
      this.others.set(target, (cells = []));
      this.targets.push(target);
    }
    while (cells.length < length) cells.push(null);
    return cells;
  }

  private grow(capacity: number): void {
    this.line = grown(this.line, new Float64Array(capacity));
    this.ms = grown(this.ms, new Float64Array(capacity));
    this.nanos = grown(this.nanos, new Int32Array(capacity));
    this.key = grown(this.key, new Int32Array(capacity));
  }
}

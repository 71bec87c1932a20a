// Columns of numbers, packed. The indexes and the rollups of a segment are such tables.
import { greatestCommonDivisor } from '../../series/calendar';
import { ByteReader, buildBytes, type ByteWriter } from '../parquet/bytes';
import { arePackable, readDeltas, writeDeltas } from '../parquet/delta';

/** A column holds doubles as they are, or whole numbers as steps of a unit from the first. */
const DOUBLES = 0;
const WHOLE = 1;

function commonUnit(numbers: Float64Array): number {
  let unit = 0;
  for (let at = 1; at < numbers.length && unit !== 1; at++)
    unit = greatestCommonDivisor(Math.abs(numbers[at]! - numbers[0]!), unit);
  return unit;
}

function writeColumn(out: ByteWriter, numbers: Float64Array): void {
  if (!arePackable(numbers)) {
    out.byte(DOUBLES);
    out.bytes(new Uint8Array(numbers.buffer, numbers.byteOffset, numbers.byteLength));
    return;
  }
  const [origin = 0] = numbers;
  const unit = commonUnit(numbers);
  out.byte(WHOLE);
  out.zigzag(origin);
  out.varint(unit);
  if (unit === 0) return;
  const padding = writeDeltas(
    out,
    numbers.map((number) => (number - origin) / unit),
  );
  out.length -= padding;
}

/** The columns need not be of one length. */
export function writeTable(out: ByteWriter, columns: readonly ArrayLike<number>[]): void {
  for (const numbers of columns) {
    out.counted(
      buildBytes((column) => {
        column.varint(numbers.length);
        writeColumn(column, new Float64Array(numbers));
      }),
    );
  }
}

/** An array with memory of its own costs more than decoding a short column, so those are cut from a shared one. */
const SHARED_LENGTH = 8192;
let shared = new Float64Array(0);
let sharedUsed = 0;

function allocate(length: number): Float64Array {
  if (length > SHARED_LENGTH / 8) return new Float64Array(length);
  if (sharedUsed + length > shared.length) [shared, sharedUsed] = [new Float64Array(SHARED_LENGTH), 0];
  sharedUsed += length;
  return shared.subarray(sharedUsed - length, sharedUsed);
}

function readColumn(input: ByteReader): Float64Array {
  const length = input.varint();
  // The copy puts the doubles at a multiple of their size.
  if (input.byte() === DOUBLES) return new Float64Array(new Uint8Array(input.bytes(8 * length)).buffer);
  const origin = input.zigzag();
  const unit = input.varint();
  if (unit === 0) return allocate(length).fill(origin);
  const numbers = readDeltas(input, allocate);
  for (let at = 0; at < length; at++) numbers[at] = origin + unit * numbers[at]!;
  return numbers;
}

/** Gives a function that decodes any column of the table that fills the rest of the input. */
export function readTable(input: ByteReader): (column: number) => Float64Array {
  const starts: number[] = [];
  while (input.at < input.buffer.length) {
    const bytes = input.varint();
    starts.push(input.at);
    input.at += bytes;
  }
  return (column) => {
    input.at = starts[column]!;
    return readColumn(input);
  };
}

/** The numbers of some items, as a column for each of their fields. */
export function columnsOfItems<Field extends string>(
  items: readonly Readonly<Record<Field, number>>[],
  fields: readonly Field[],
): number[][] {
  return fields.map((field) => items.map((item) => item[field]));
}

/** The columns from the `first` on, under the names that `columnsOfItems` was given. They are copies, fit to be kept. */
export function namedColumns<Field extends string>(
  columnAt: (column: number) => Float64Array,
  fields: readonly Field[],
  first = 0,
): Readonly<Record<Field, Float64Array>> {
  return Object.fromEntries(fields.map((field, at) => [field, columnAt(first + at).slice()])) as Record<
    Field,
    Float64Array
  >;
}

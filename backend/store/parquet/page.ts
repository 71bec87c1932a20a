// Parquet's data page of version 2: a header, which rows have a value, and those values.
import { gunzipSync, gzipSync } from 'node:zlib';
import { ByteReader, buildBytes } from './bytes';
import { isNoise } from './noise';
import { thrift, thriftTypes } from './thrift';
import { decodeValues, encodeValues, packBits, unpackBits, type ColumnValues, type PhysicalType } from './values';

const DATA_PAGE_V2 = 3;
/** Unzipping costs as much as the rest of a page's decoding, so it must save a good share of a page of some size. */
const LEAST_ZIPPED_BYTES = 128;
const MOST_ZIPPED_SHARE = 0.8;
const REPETITIVE_SHARE = 0.1;
/** About the bytes of one run of rows with a value, or without. */
const RUN_BYTES = 3;

interface EncodedPage {
  readonly bytes: Buffer;
  readonly unzippedBytes: number;
  /** The rows that have a value. */
  readonly filled: number;
}

export function hasValue(values: ColumnValues, row: number): boolean {
  const value = values[row];
  return value !== null && !Number.isNaN(value);
}

/** The rows that have a value: how many, and where each run of rows with one, or without, starts. */
interface Presence {
  readonly filled: number;
  readonly starts: readonly number[];
}

/** Where the run ends that starts at a row. Each kind of array has a loop of its own, which keeps doubles unboxed. */
function endOfRun(values: ColumnValues, start: number, isFilled: boolean): number {
  let row = start + 1;
  if (Array.isArray(values)) while (row < values.length && (values[row] !== null) === isFilled) row++;
  else while (row < values.length && Number.isNaN(values[row]) !== isFilled) row++;
  return row;
}

function presenceOf(values: ColumnValues): Presence {
  const starts: number[] = [];
  let filled = 0;
  let start = 0;
  do {
    const isFilled = start < values.length && hasValue(values, start);
    const end = endOfRun(values, start, isFilled);
    starts.push(start);
    if (isFilled) filled += end - start;
    start = end;
  } while (start < values.length);
  return { filled, starts };
}

/** Which rows have a value: as runs where those are few, else as a bit for each row. */
function encodePresence(values: ColumnValues, starts: readonly number[]): Buffer {
  return buildBytes((out) => {
    if (starts.length > 1 && starts.length * RUN_BYTES > values.length / 8) {
      const bits = packBits(new Uint8Array(values.length).map((_, row) => Number(hasValue(values, row))));
      out.varint(2 * bits.length + 1);
      out.bytes(bits);
      return;
    }
    starts.forEach((start, run) => {
      out.varint(2 * ((starts[run + 1] ?? values.length) - start));
      out.byte(Number(hasValue(values, start)));
    });
  });
}

function decodePresence(input: ByteReader, rows: number): Uint8Array {
  const present = new Uint8Array(rows);
  for (let row = 0; row < rows;) {
    const header = input.varint();
    const length = header >> 1;
    if (header & 1) return unpackBits(input.bytes(length), present);
    present.fill(input.byte(), row, row + length);
    row += length;
  }
  return present;
}

function withoutNulls(values: ColumnValues, filled: number): ColumnValues {
  if (filled === values.length) return values;
  if (Array.isArray(values)) return values.filter((value) => value !== null);
  const kept = new Float64Array(filled);
  for (let row = 0, at = 0; at < filled; row++) if (!Number.isNaN(values[row])) kept[at++] = values[row]!;
  return kept;
}

function withNulls(values: ColumnValues, present: Uint8Array): ColumnValues {
  const { length } = present;
  const spread = Array.isArray(values) ? new Array<null>(length).fill(null) : new Float64Array(length).fill(NaN);
  for (let row = 0, at = 0; row < length; row++) if (present[row]) (spread as ColumnValues)[row] = values[at++]!;
  return spread;
}

/** Zipping hard is quick where most of the bytes repeat, as in a state that seldom changes, and gains most there. */
function zip(plain: Buffer): Buffer {
  const zipped = gzipSync(plain, { level: 2 });
  return zipped.length < REPETITIVE_SHARE * plain.length ? gzipSync(plain, { level: 6 }) : zipped;
}

export function encodePage(type: PhysicalType, values: ColumnValues): EncodedPage {
  const { i32, bool, struct } = thrift;
  const { filled, starts } = presenceOf(values);
  const presence = encodePresence(values, starts);
  const { encoding, bytes: plain } = encodeValues(type, withoutNulls(values, filled));
  const zipped = plain.length >= LEAST_ZIPPED_BYTES && !isNoise(plain) ? zip(plain) : plain;
  const isZipped = zipped.length < MOST_ZIPPED_SHARE * plain.length;
  const stored = isZipped ? zipped : plain;
  const bytes = buildBytes((out) => {
    const [rows, nulls] = [i32(values.length), i32(values.length - filled)];
    struct({
      1: i32(DATA_PAGE_V2),
      2: i32(presence.length + plain.length),
      3: i32(presence.length + stored.length),
      8: struct({
        1: rows,
        2: nulls,
        3: rows,
        4: i32(encoding),
        5: i32(presence.length),
        6: i32(0),
        7: bool(isZipped),
      }),
    }).write(out);
    out.bytes(presence);
    out.bytes(stored);
  });
  return { bytes, unzippedBytes: bytes.length - stored.length + plain.length, filled };
}

/** Reads a page that `encodePage` made, and no other: it counts on the order of the header's fields. */
export function decodePage(type: PhysicalType, page: Buffer): ColumnValues {
  const input = new ByteReader(page);
  const field = (): number => {
    input.byte();
    return input.zigzag();
  };
  const skipFields = (count: number): void => {
    for (let done = 0; done < count; done++) field();
  };
  // The page's type and its two sizes, and then the start of the inner structure.
  skipFields(3);
  input.byte();
  const [rows, nulls] = [field(), field()];
  // The rows once more.
  skipFields(1);
  const [encoding, presenceBytes] = [field(), field()];
  // The bytes of the repetition levels, of which there are none.
  skipFields(1);
  const isZipped = (input.byte() & 15) === thriftTypes.true;
  // The ends of both structures.
  input.at += 2;

  const stored = page.subarray(input.at + presenceBytes);
  const values = decodeValues(type, { encoding, bytes: isZipped ? gunzipSync(stored) : stored }, rows - nulls);
  return nulls === 0 ? values : withNulls(values, decodePresence(input, rows));
}

// The values of a page, without its nulls, in the encoding that suits their type.
import { buildBytes, ByteReader, writeText } from './bytes';
import { arePackable, readDeltas, writeDeltas } from './delta';

/** Parquet's numbers for its types and encodings. */
export const physicalTypes = { BOOLEAN: 0, INT32: 1, INT64: 2, DOUBLE: 5, BYTE_ARRAY: 6 } as const;
export const encodings = { PLAIN: 0, RLE: 3, DELTA_BINARY_PACKED: 5, BYTE_STREAM_SPLIT: 9 } as const;

export type PhysicalType = keyof typeof physicalTypes;

/**
 * A value for each row of a column. A typed array has NaN for none, and booleans as 0 and 1. Text is in a plain
 * array, with null for none, and so are integers if any of them is past 2^53.
 */
export type ColumnValues = Float64Array | (string | number | bigint | null)[];

interface EncodedValues {
  readonly encoding: number;
  readonly bytes: Buffer;
}

const DOUBLE_BYTES = 8;

/** The first bytes of all doubles, then the second bytes, and so on, which compresses far better. */
function splitBytes(doubles: Float64Array): Buffer {
  const whole = new Uint8Array(doubles.buffer, doubles.byteOffset, doubles.byteLength);
  const split = Buffer.allocUnsafe(whole.length);
  for (let byte = 0, to = 0; byte < DOUBLE_BYTES; byte++) {
    for (let from = byte; from < whole.length; from += DOUBLE_BYTES) split[to++] = whole[from]!;
  }
  return split;
}

function joinBytes(split: Buffer): Float64Array {
  const whole = new Uint8Array(split.length);
  for (let byte = 0, from = 0; byte < DOUBLE_BYTES; byte++) {
    for (let to = byte; to < whole.length; to += DOUBLE_BYTES) whole[to] = split[from++]!;
  }
  return new Float64Array(whole.buffer);
}

export function packBits(bits: ArrayLike<number>): Buffer {
  const bytes = Buffer.alloc(Math.ceil(bits.length / 8));
  for (let at = 0; at < bits.length; at++) bytes[at >> 3]! |= bits[at]! << (at & 7);
  return bytes;
}

export function unpackBits<Bits extends Float64Array | Uint8Array>(bytes: Buffer, bits: Bits): Bits {
  for (let at = 0; at < bits.length; at++) bits[at] = (bytes[at >> 3]! >> (at & 7)) & 1;
  return bits;
}

function plainTexts(texts: readonly string[]): Buffer {
  // A code unit of UTF-16 takes at most three bytes.
  const bytes = Buffer.allocUnsafe(texts.reduce((sum, text) => sum + 4 + 3 * text.length, 0));
  let at = 0;
  for (const text of texts) {
    const length = writeText(bytes, at + 4, text);
    bytes.writeUInt32LE(length, at);
    at += 4 + length;
  }
  return bytes.subarray(0, at);
}

function repeatsAt(bytes: Buffer, earlier: number, later: number, length: number): boolean {
  for (let at = 0; at < length; at++) if (bytes[earlier + at] !== bytes[later + at]) return false;
  return true;
}

/** A state mostly repeats the one before it, and then shares its string. */
function textsOf(bytes: Buffer): string[] {
  const texts: string[] = [];
  for (let at = 0, previous = -1; at < bytes.length;) {
    const end = at + 4 + bytes.readUInt32LE(at);
    const repeats = previous >= 0 && repeatsAt(bytes, previous, at, end - at);
    texts.push(repeats ? texts[texts.length - 1]! : bytes.toString('utf8', at + 4, end));
    previous = at;
    at = end;
  }
  return texts;
}

/** Integers as numbers, where that is exact for all of them. */
export function valuesOfIntegers(integers: readonly (bigint | null)[]): ColumnValues {
  const isExact = (integer: bigint | null): boolean => Number.isSafeInteger(Number(integer));
  if (integers.every(isExact)) return Float64Array.from(integers, (integer) => Number(integer ?? NaN));
  return integers.map((integer) => (integer !== null && isExact(integer) ? Number(integer) : integer));
}

/** The values in a typed array, if all of them are numbers. */
export function numbersOf(values: Float64Array | readonly unknown[]): Float64Array | undefined {
  if (values instanceof Float64Array) return values;
  return values.every((value) => typeof value === 'number') ? new Float64Array(values) : undefined;
}

function plainBytes(type: PhysicalType, values: ColumnValues): Buffer {
  if (type === 'BOOLEAN') return packBits(values as Float64Array);
  if (type === 'BYTE_ARRAY') return plainTexts(values as string[]);
  return Buffer.from(BigInt64Array.from(values as ArrayLike<number | bigint>, BigInt).buffer);
}

export function encodeValues(type: PhysicalType, values: ColumnValues): EncodedValues {
  if (values.length === 0) return { encoding: encodings.PLAIN, bytes: Buffer.alloc(0) };
  if (type === 'DOUBLE') return { encoding: encodings.BYTE_STREAM_SPLIT, bytes: splitBytes(values as Float64Array) };
  const numbers = type === 'INT32' || type === 'INT64' ? numbersOf(values) : undefined;
  if (numbers && arePackable(numbers)) {
    return { encoding: encodings.DELTA_BINARY_PACKED, bytes: buildBytes((out) => writeDeltas(out, numbers)) };
  }
  return { encoding: encodings.PLAIN, bytes: plainBytes(type, values) };
}

export function decodeValues(type: PhysicalType, { encoding, bytes }: EncodedValues, count: number): ColumnValues {
  if (encoding === encodings.DELTA_BINARY_PACKED) return readDeltas(new ByteReader(bytes));
  if (type === 'DOUBLE') return joinBytes(bytes);
  if (type === 'BOOLEAN') return unpackBits(bytes, new Float64Array(count));
  if (type === 'BYTE_ARRAY') return textsOf(bytes);
  return valuesOfIntegers(Array.from({ length: count }, (_, at) => bytes.readBigInt64LE(8 * at)));
}

// Parquet's DELTA_BINARY_PACKED encoding: the first value, and then blocks of the differences between neighbours. A block
// has its least difference, and miniblocks with what each difference exceeds that by, in as few bits as they need.
import { BITS_AT_ONCE, type ByteReader, type ByteWriter } from './bytes';

/** Up to here, a difference of two differences is still exact in a double. */
const LARGEST_PACKED = 2 ** 50;
/** The smallest sizes that Parquet allows, so that one jump in a series widens few of its neighbours. */
const BLOCK_SIZE = 128;
const MINIBLOCK_SIZE = 32;

/** Negative zero would come back as zero. */
export function isPackable(number: number): boolean {
  return Math.abs(number) <= LARGEST_PACKED && Math.floor(number) === number && (number !== 0 || 1 / number > 0);
}

export function arePackable(numbers: Float64Array): boolean {
  for (let at = 0; at < numbers.length; at++) if (!isPackable(numbers[at]!)) return false;
  return true;
}

function widthOf(number: number): number {
  return number < 2 ** 32 ? 32 - Math.clz32(number) : 64 - Math.clz32(number / 2 ** 32);
}

export function hasEvenSteps(numbers: Float64Array): boolean {
  const step = numbers[1]! - numbers[0]!;
  for (let at = 2; at < numbers.length; at++) if (numbers[at]! - numbers[at - 1]! !== step) return false;
  return true;
}

function writeHeader(out: ByteWriter, numbers: Float64Array, blockSize: number, miniblockSize: number): void {
  out.varint(blockSize);
  out.varint(blockSize / miniblockSize);
  out.varint(numbers.length);
  out.zigzag(numbers[0]!);
}

/** Takes the differences of one block, which it changes. Gives the width of the last miniblock that has any. */
function writeBlock(out: ByteWriter, deltas: Float64Array, count: number): number {
  let least = deltas[0]!;
  for (let at = 1; at < count; at++) if (deltas[at]! < least) least = deltas[at]!;
  for (let at = 0; at < BLOCK_SIZE; at++) deltas[at] = at < count ? deltas[at]! - least : 0;
  out.zigzag(least);

  const widths: number[] = [];
  for (let start = 0; start < BLOCK_SIZE; start += MINIBLOCK_SIZE) {
    let most = 0;
    for (let at = start; at < start + MINIBLOCK_SIZE; at++) if (deltas[at]! > most) most = deltas[at]!;
    widths.push(widthOf(most));
    out.byte(widthOf(most));
  }
  widths.forEach((width, at) => out.packed(deltas, at * MINIBLOCK_SIZE, (at + 1) * MINIBLOCK_SIZE, width));
  return widths[Math.ceil(count / MINIBLOCK_SIZE) - 1]!;
}

/**
 * Writes one or more packable numbers. Those with even steps, such as regular times, take a single block. Gives how many
 * bytes at the end are padding, which Parquet demands and `readDeltas` does not.
 */
export function writeDeltas(out: ByteWriter, numbers: Float64Array): number {
  if (numbers.length > 1 && hasEvenSteps(numbers)) {
    const size = Math.ceil(numbers.length / BLOCK_SIZE) * BLOCK_SIZE;
    writeHeader(out, numbers, size, size);
    out.zigzag(numbers[1]! - numbers[0]!);
    out.byte(0);
    return 0;
  }
  writeHeader(out, numbers, BLOCK_SIZE, MINIBLOCK_SIZE);
  const deltas = new Float64Array(BLOCK_SIZE);
  let lastWidth = 0;
  for (let start = 1; start < numbers.length; start += BLOCK_SIZE) {
    const count = Math.min(BLOCK_SIZE, numbers.length - start);
    for (let at = 0; at < count; at++) deltas[at] = numbers[start + at]! - numbers[start + at - 1]!;
    lastWidth = writeBlock(out, deltas, count);
  }
  const unused = (MINIBLOCK_SIZE - ((numbers.length - 1) % MINIBLOCK_SIZE)) % MINIBLOCK_SIZE;
  return Math.floor((unused * lastWidth) / 8);
}

/** Unpacks with one load for each number. It reads up to three bytes past the miniblock. */
function unpackNarrow(
  input: ByteReader,
  width: number,
  least: number,
  numbers: Float64Array,
  start: number,
  end: number,
): void {
  const { view, at: firstByte } = input;
  const mask = (1 << width) - 1;
  let number = numbers[start - 1]!;
  for (let at = start, bit = 0; at < end; at++, bit += width) {
    number += least + ((view.getInt32(firstByte + (bit >> 3), true) >> (bit & 7)) & mask);
    numbers[at] = number;
  }
}

function unpackAny(
  input: ByteReader,
  width: number,
  least: number,
  numbers: Float64Array,
  start: number,
  end: number,
): void {
  let bit = 0;
  for (let at = start; at < end; at++) {
    let excess = 0;
    for (let done = 0, unit = 1; done < width;) {
      const count = Math.min(8 - (bit & 7), width - done);
      excess += ((input.buffer[input.at + (bit >> 3)]! >> (bit & 7)) & ((1 << count) - 1)) * unit;
      unit *= 1 << count;
      done += count;
      bit += count;
    }
    numbers[at] = numbers[at - 1]! + least + excess;
  }
}

function fillEvenly(step: number, numbers: Float64Array, start: number, end: number): void {
  const before = numbers[start - 1]!;
  for (let at = start; at < end; at++) numbers[at] = before + step * (at - start + 1);
}

/** `allocate` gives the array to fill. */
export function readDeltas(
  input: ByteReader,
  allocate = (length: number): Float64Array => new Float64Array(length),
): Float64Array {
  const size = input.varint();
  const miniblocks = input.varint();
  const miniblockSize = size / miniblocks;
  const numbers = allocate(input.varint());
  const { length } = numbers;
  numbers[0] = input.zigzag();
  for (let start = 1; start < length;) {
    const least = input.zigzag();
    const widthsAt = input.at;
    input.at += miniblocks;
    for (let miniblock = 0; miniblock < miniblocks && start < length; miniblock++) {
      const width = input.buffer[widthsAt + miniblock]!;
      const end = Math.min(length, start + miniblockSize);
      const nextAt = input.at + ((miniblockSize * width) >> 3);
      const isNarrow = width <= BITS_AT_ONCE && nextAt + 3 <= input.buffer.length;
      if (width === 0) fillEvenly(least, numbers, start, end);
      else if (isNarrow) unpackNarrow(input, width, least, numbers, start, end);
      else unpackAny(input, width, least, numbers, start, end);
      input.at = nextAt;
      start = end;
    }
  }
  return numbers;
}

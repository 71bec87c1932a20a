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
  return Math.abs(number) <= LARGEST_PACKED && Number.isInteger(number) && !Object.is(number, -0);
}

export function arePackable(numbers: Float64Array): boolean {
  for (let at = 0; at < numbers.length; at++) if (!isPackable(numbers[at]!)) return false;
  return true;
}

function widthOf(number: number): number {
  return number < 2 ** 32 ? 32 - Math.clz32(number) : 64 - Math.clz32(number / 2 ** 32);
}

function hasEvenSteps(numbers: Float64Array): boolean {
  const step = numbers[1]! - numbers[0]!;
  for (let at = 2; at < numbers.length; at++) if (numbers[at]! - numbers[at - 1]! !== step) return false;
  return true;
}

/** Gives how many of its bytes only fill up the last miniblock. */
function writeBlock(
  out: ByteWriter,
  numbers: Float64Array,
  start: number,
  size: number,
  miniblockSize: number,
): number {
  const end = Math.min(numbers.length, start + size);
  let least = Infinity;
  for (let at = start; at < end; at++) least = Math.min(least, numbers[at]! - numbers[at - 1]!);
  out.zigzag(least);

  const widths: number[] = [];
  for (let first = start; first < start + size; first += miniblockSize) {
    let most = least;
    for (let at = first; at < Math.min(end, first + miniblockSize); at++) {
      most = Math.max(most, numbers[at]! - numbers[at - 1]!);
    }
    widths.push(widthOf(most - least));
  }
  for (const width of widths) out.byte(width);
  widths.forEach((width, miniblock) => {
    if (width === 0) return;
    const first = start + miniblock * miniblockSize;
    for (let at = first; at < first + miniblockSize; at++) {
      out.bits(at < end ? numbers[at]! - numbers[at - 1]! - least : 0, width);
    }
  });
  const [whole, rest] = [Math.floor((end - start) / miniblockSize), (end - start) % miniblockSize];
  return rest === 0 ? 0 : Math.floor(((miniblockSize - rest) * widths[whole]!) / 8);
}

/**
 * Writes one or more packable numbers. Those with even steps, such as regular times, take a single block. Gives how many
 * bytes at the end are padding, which Parquet demands and `readDeltas` does not.
 */
export function writeDeltas(out: ByteWriter, numbers: Float64Array): number {
  const isEven = hasEvenSteps(numbers);
  const size = isEven ? Math.ceil(numbers.length / BLOCK_SIZE) * BLOCK_SIZE : BLOCK_SIZE;
  const miniblockSize = isEven ? size : MINIBLOCK_SIZE;
  out.varint(size);
  out.varint(size / miniblockSize);
  out.varint(numbers.length);
  out.zigzag(numbers[0]!);
  let padding = 0;
  for (let start = 1; start < numbers.length; start += size)
    padding = writeBlock(out, numbers, start, size, miniblockSize);
  return padding;
}

interface Miniblock {
  /** Where its bits start. */
  readonly byte: number;
  readonly width: number;
  readonly least: number;
}

function unpackNarrow(bytes: Buffer, block: Miniblock, numbers: Float64Array, start: number, end: number): void {
  const { width, least } = block;
  const mask = (1 << width) - 1;
  let { byte } = block;
  let number = numbers[start - 1]!;
  let [bits, count] = [0, 0];
  for (let at = start; at < end; at++) {
    for (; count < width; count += 8) bits |= bytes[byte++]! << count;
    number += least + (bits & mask);
    numbers[at] = number;
    bits >>= width;
    count -= width;
  }
}

function unpackWide(bytes: Buffer, block: Miniblock, numbers: Float64Array, start: number, end: number): void {
  let bit = 0;
  for (let at = start; at < end; at++) {
    let excess = 0;
    for (let done = 0, unit = 1; done < block.width;) {
      const count = Math.min(8 - (bit & 7), block.width - done);
      excess += ((bytes[block.byte + (bit >> 3)]! >> (bit & 7)) & ((1 << count) - 1)) * unit;
      unit *= 1 << count;
      done += count;
      bit += count;
    }
    numbers[at] = numbers[at - 1]! + block.least + excess;
  }
}

export function readDeltas(input: ByteReader): Float64Array {
  const size = input.varint();
  const miniblocks = input.varint();
  const miniblockSize = size / miniblocks;
  const numbers = new Float64Array(input.varint());
  numbers[0] = input.zigzag();
  for (let start = 1; start < numbers.length;) {
    const least = input.zigzag();
    const widthsAt = input.at;
    input.at += miniblocks;
    for (let miniblock = 0; miniblock < miniblocks && start < numbers.length; miniblock++) {
      const width = input.buffer[widthsAt + miniblock]!;
      const end = Math.min(numbers.length, start + miniblockSize);
      const block = { byte: input.at, width, least };
      if (width <= BITS_AT_ONCE) unpackNarrow(input.buffer, block, numbers, start, end);
      else unpackWide(input.buffer, block, numbers, start, end);
      input.at += (miniblockSize * width) / 8;
      start = end;
    }
  }
  return numbers;
}

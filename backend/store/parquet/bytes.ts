/** So many bits, with up to seven more, fit the 31 that JavaScript's bit operators keep positive. */
export const BITS_AT_ONCE = 24;
const LOW_BITS = 2 ** BITS_AT_ONCE - 1;

/** Builds bytes from the numbers that Parquet and Thrift share. */
export class ByteWriter {
  length = 0;
  private buffer = Buffer.allocUnsafe(256);

  byte(byte: number): void {
    if (this.length === this.buffer.length) this.makeRoom(1);
    this.buffer[this.length++] = byte;
  }

  bytes(bytes: Uint8Array): void {
    this.makeRoom(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
  }

  /** A whole number that is not negative, seven bits to a byte. */
  varint(number: number): void {
    for (; number >= 128; number = Math.floor(number / 128)) this.byte(128 + (number % 128));
    this.byte(number);
  }

  /** A whole number of either sign. */
  zigzag(number: number): void {
    this.varint(number < 0 ? -2 * number - 1 : 2 * number);
  }

  /** Bytes after their count. */
  counted(bytes: Uint8Array): void {
    this.varint(bytes.length);
    this.bytes(bytes);
  }

  /** Packs whole numbers into so many bits each, the lowest bit first. Together they must fill whole bytes. */
  packed(numbers: Float64Array, start: number, end: number, width: number): void {
    this.makeRoom(((end - start) * width) / 8);
    const { buffer } = this;
    let bits = 0;
    let count = 0;
    for (let at = start; at < end; at++) {
      let number = numbers[at]!;
      for (let rest = width; rest > 0; rest -= BITS_AT_ONCE) {
        bits |= (number & LOW_BITS) << count;
        if (rest > BITS_AT_ONCE) number = Math.floor(number / (LOW_BITS + 1));
        for (count += Math.min(rest, BITS_AT_ONCE); count >= 8; count -= 8) {
          buffer[this.length++] = bits;
          bits >>= 8;
        }
      }
    }
  }

  finish(): Buffer {
    return this.buffer.subarray(0, this.length);
  }

  private makeRoom(count: number): void {
    if (this.length + count <= this.buffer.length) return;
    const larger = Buffer.allocUnsafe(2 * (this.length + count));
    this.buffer.copy(larger, 0, 0, this.length);
    this.buffer = larger;
  }
}

export function buildBytes(write: (out: ByteWriter) => void): Buffer {
  const out = new ByteWriter();
  write(out);
  return out.finish();
}

/** Reads what a `ByteWriter` wrote. It trusts the bytes, so their checksum is checked first. */
export class ByteReader {
  readonly view: DataView;
  at = 0;

  constructor(readonly buffer: Buffer) {
    this.view = new DataView(buffer.buffer, buffer.byteOffset, buffer.length);
  }

  byte(): number {
    return this.buffer[this.at++]!;
  }

  bytes(count: number): Buffer {
    this.at += count;
    return this.buffer.subarray(this.at - count, this.at);
  }

  varint(): number {
    let byte = this.byte();
    let number = byte & 127;
    for (let unit = 128; byte >= 128; unit *= 128) {
      byte = this.byte();
      number += (byte & 127) * unit;
    }
    return number;
  }

  zigzag(): number {
    const isNegative = (this.buffer[this.at]! & 1) === 1;
    const half = Math.floor(this.varint() / 2);
    return isNegative ? -half - 1 : half;
  }

  counted(): Buffer {
    return this.bytes(this.varint());
  }
}

/** Up to this length, a loop is faster than the call into Node's own code. */
const SHORT_TEXT = 24;
const LAST_ASCII = 0x7f;

/** Writes UTF-8 where there is room for it, and gives the number of bytes. */
export function writeText(bytes: Buffer, start: number, text: string): number {
  if (text.length > SHORT_TEXT) return bytes.write(text, start);
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code > LAST_ASCII) return bytes.write(text, start);
    bytes[start + at] = code;
  }
  return text.length;
}

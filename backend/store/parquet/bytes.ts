/** So many bits, with up to seven more, fit the 31 that JavaScript's bit operators keep positive. */
export const BITS_AT_ONCE = 24;

/** Builds bytes from the numbers that Parquet and Thrift share. */
export class ByteWriter {
  length = 0;
  private buffer = Buffer.allocUnsafe(256);
  private pendingBits = 0;
  private pendingCount = 0;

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

  /** Packs a whole number into so many bits, the lowest first. The caller ends on a whole byte. */
  bits(number: number, width: number): void {
    if (width > BITS_AT_ONCE) {
      this.bits(number % 2 ** BITS_AT_ONCE, BITS_AT_ONCE);
      this.bits(Math.floor(number / 2 ** BITS_AT_ONCE), width - BITS_AT_ONCE);
      return;
    }
    this.pendingBits |= number << this.pendingCount;
    for (this.pendingCount += width; this.pendingCount >= 8; this.pendingCount -= 8) {
      this.byte(this.pendingBits & 255);
      this.pendingBits >>>= 8;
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

export function bytesOf(write: (out: ByteWriter) => void): Buffer {
  const out = new ByteWriter();
  write(out);
  return out.finish();
}

/** Reads what a `ByteWriter` wrote. It trusts the bytes, so their checksum is checked first. */
export class ByteReader {
  constructor(
    readonly buffer: Buffer,
    public at = 0,
  ) {}

  byte(): number {
    return this.buffer[this.at++]!;
  }

  bytes(count: number): Buffer {
    this.at += count;
    return this.buffer.subarray(this.at - count, this.at);
  }

  varint(): number {
    let number = 0;
    for (let unit = 1; ; unit *= 128) {
      const byte = this.byte();
      number += (byte & 127) * unit;
      if (byte < 128) return number;
    }
  }

  zigzag(): number {
    const number = this.varint();
    return number % 2 === 0 ? number / 2 : -(number + 1) / 2;
  }

  counted(): Buffer {
    return this.bytes(this.varint());
  }
}

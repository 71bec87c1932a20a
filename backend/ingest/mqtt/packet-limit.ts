/** A packet starts with one byte for its type, then its length in one to four bytes of seven bits. */
const LONGEST_HEADER = 5;

function headerOf(type: number, length: number): Buffer {
  const bytes = [type];
  do {
    bytes.push((length % 128) + (length >= 128 ? 128 : 0));
    length = Math.floor(length / 128);
  } while (length > 0);
  return Buffer.from(bytes);
}

/**
 * Follows the packets in a stream of MQTT bytes. The parser behind it would buffer up to 256 MiB on a peer's word, so
 * an oversized packet is caught at its header. Unless `onOversize` throws, the packet is passed on cut short, with a
 * remaining length of exactly `limit`, which no whole packet has.
 */
export class PacketLimit {
  private partialHeader?: Buffer;
  /** Bytes of the present packet that are still to come: first those to pass on, then those to drop. */
  private toPass = 0;
  private toDrop = 0;

  constructor(
    private readonly limit: number,
    private readonly onOversize?: (bytes: number) => void,
  ) {}

  /** The bytes to pass on, in pieces. */
  *filter(input: Buffer): Generator<Buffer> {
    const chunk = this.partialHeader ? Buffer.concat([this.partialHeader, input]) : input;
    this.partialHeader = undefined;
    let [start, at] = [0, 0];
    while (at < chunk.length) {
      if (this.toPass > 0) {
        const passed = Math.min(this.toPass, chunk.length - at);
        this.toPass -= passed;
        at += passed;
        continue;
      }
      if (this.toDrop > 0) {
        yield chunk.subarray(start, at);
        const dropped = Math.min(this.toDrop, chunk.length - at);
        this.toDrop -= dropped;
        start = at += dropped;
        continue;
      }
      let [size, length, more] = [1, 0, true];
      for (; more && size < LONGEST_HEADER && at + size < chunk.length; size++) {
        length += (chunk[at + size]! & 127) * 128 ** (size - 1);
        more = chunk[at + size]! >= 128;
      }
      if (more && size < LONGEST_HEADER) {
        this.partialHeader = chunk.subarray(at);
        break;
      }
      if (size + length > this.limit) {
        yield chunk.subarray(start, at);
        this.onOversize?.(size + length);
        if (length > this.limit) {
          yield headerOf(chunk[at]!, this.limit);
          [start, this.toDrop, length] = [at + size, length - this.limit, this.limit];
        } else {
          start = at;
        }
      }
      this.toPass = length;
      at += size;
    }
    yield chunk.subarray(start, at);
  }
}

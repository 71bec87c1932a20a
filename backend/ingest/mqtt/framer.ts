/** A packet starts with one byte for its type, then its remaining length in one to four bytes of seven bits. */
const LONGEST_HEADER = 5;
const LENGTH_BITS = 0x7f;
/** Set in each byte of the length but the last. */
const CONTINUES = 0x80;
/** An MQTT library takes all that it is handed, so this is how far one connection can overshoot a full backlog. */
const CHUNK_BYTES = 16_384;

/** Where the body of the packet at `start` begins and ends; `undefined` while its header is incomplete. */
export function packetBounds(bytes: Buffer, start: number): { body: number; end: number } | undefined {
  let length = 0;
  for (let at = start + 1; at < bytes.length; at++) {
    length += (bytes[at]! & LENGTH_BITS) << (7 * (at - start - 1));
    if (bytes[at]! < CONTINUES || at + 1 - start === LONGEST_HEADER) return { body: at + 1, end: at + 1 + length };
  }
  return undefined;
}

function headerOf(type: number, length: number): Buffer {
  const bytes = [type];
  do {
    bytes.push((length & LENGTH_BITS) | (length > LENGTH_BITS ? CONTINUES : 0));
    length >>= 7;
  } while (length > 0);
  return Buffer.from(bytes);
}

/**
 * Cuts a stream of MQTT bytes into chunks of whole packets. An MQTT library would buffer up to 256 MiB on a peer's word,
 * so an oversized packet is caught here, at its header. Unless `onOversize` throws, that packet is cut short to a
 * remaining length of `limit`, which no packet within the limit has.
 */
export class Framer {
  private partialHeader?: Buffer;
  /** A packet that is still coming in: the bytes to keep of it, and then those to drop. */
  private partial?: { readonly pieces: Buffer[]; toKeep: number; toDrop: number };

  constructor(
    private readonly limit: number,
    private readonly onOversize?: (bytes: number) => void,
  ) {}

  *split(input: Buffer): Generator<Buffer> {
    let bytes = this.partialHeader ? Buffer.concat([this.partialHeader, input]) : input;
    this.partialHeader = undefined;
    while (bytes.length > 0) {
      const { partial } = this;
      if (partial) {
        const kept = bytes.subarray(0, partial.toKeep);
        const dropped = Math.min(partial.toDrop, bytes.length - kept.length);
        if (kept.length > 0) partial.pieces.push(kept);
        partial.toKeep -= kept.length;
        partial.toDrop -= dropped;
        if (partial.toKeep + partial.toDrop > 0) return;
        this.partial = undefined;
        yield Buffer.concat(partial.pieces);
        bytes = bytes.subarray(kept.length + dropped);
      } else {
        const length = this.lengthOfWholePackets(bytes);
        if (length > 0) yield bytes.subarray(0, length);
        const taken = length > 0 ? length : this.beginPartial(bytes);
        bytes = bytes.subarray(taken);
      }
    }
  }

  private lengthOfWholePackets(bytes: Buffer): number {
    let length = 0;
    while (length < CHUNK_BYTES) {
      const end = packetBounds(bytes, length)?.end ?? Infinity;
      if (end > bytes.length || end - length > this.limit) break;
      length = end;
    }
    return length;
  }

  /** Starts on a packet that is incomplete or too large. Gives the number of bytes taken. */
  private beginPartial(bytes: Buffer): number {
    const bounds = packetBounds(bytes, 0);
    if (!bounds) {
      this.partialHeader = bytes;
      return bytes.length;
    }
    if (bounds.end > this.limit) this.onOversize?.(bounds.end);
    const length = bounds.end - bounds.body;
    const toKeep = Math.min(length, this.limit);
    this.partial = { pieces: [headerOf(bytes[0]!, toKeep)], toKeep, toDrop: length - toKeep };
    return bounds.body;
  }
}

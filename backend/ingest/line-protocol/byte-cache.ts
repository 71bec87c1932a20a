const FNV_PRIME = 0x01000193;
const WORD_BYTES = 4;
const LITTLE_ENDIAN = true;
/** What an entry and its value take in memory, roughly, for each byte of its key and beside those. */
const BYTES_PER_KEY_BYTE = 8;
const ENTRY_BYTES = 300;

interface Entry<Value> {
  /** Where its key is among all keys. */
  readonly start: number;
  readonly length: number;
  readonly value: Value;
  /** The one that was asked for after it, the last time. */
  follower: Entry<Value> | undefined;
}

export function wordsOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Whether two stretches of one length, which both views must hold, have the same bytes. */
export function haveSameBytes(a: DataView, aStart: number, b: DataView, bStart: number, length: number): boolean {
  let at = 0;
  for (; at + WORD_BYTES <= length; at += WORD_BYTES) {
    if (a.getInt32(aStart + at, LITTLE_ENDIAN) !== b.getInt32(bStart + at, LITTLE_ENDIAN)) return false;
  }
  for (; at < length; at++) if (a.getUint8(aStart + at) !== b.getUint8(bStart + at)) return false;
  return true;
}

function hashOf(view: DataView, start: number, end: number): number {
  let hash = 0;
  let at = start;
  for (; at + WORD_BYTES <= end; at += WORD_BYTES) {
    hash = Math.imul(hash ^ view.getInt32(at, LITTLE_ENDIAN), FNV_PRIME);
    // A product carries only upwards, so a word's last byte would reach no more than eight bits.
    hash ^= hash >>> 15;
  }
  for (; at < end; at++) hash = Math.imul(hash ^ view.getUint8(at), FNV_PRIME);
  // A Map is fastest with keys that V8 holds as small integers.
  return (hash << 1) >> 1;
}

/** Remembers what stretches of bytes were read as, and finds that again without making a string of them. */
export class ByteCache<Value> {
  /** Of two keys with one hash, only the later is kept. */
  private readonly byHash = new Map<number, Entry<Value>>();
  /** All keys end to end, which keeps them close together in the processor's cache. */
  private readonly keys: Uint8Array;
  private readonly keyWords: DataView;
  private keysEnd = 0;
  private heldBytes = 0;
  private last: Entry<Value> | undefined = undefined;

  /** It forgets everything when it would hold more than `mostBytes`. */
  constructor(
    private readonly read: (bytes: Buffer) => Value,
    private readonly mostBytes: number,
  ) {
    this.keys = new Uint8Array(Math.ceil(mostBytes / BYTES_PER_KEY_BYTE));
    this.keyWords = wordsOf(this.keys);
  }

  get(view: DataView, start: number, end: number): Value {
    // A source mostly sends its names in the same order each time, which spares the hash and the search.
    const expected = this.last?.follower;
    if (expected && this.isKeyOf(expected, view, start, end)) {
      this.last = expected;
      return expected.value;
    }
    const hash = hashOf(view, start, end);
    const entry = this.byHash.get(hash);
    if (entry && this.isKeyOf(entry, view, start, end)) return this.noteAsked(entry).value;
    return this.add(hash, Buffer.from(view.buffer, view.byteOffset + start, end - start));
  }

  private isKeyOf(entry: Entry<Value>, view: DataView, start: number, end: number): boolean {
    return entry.length === end - start && haveSameBytes(this.keyWords, entry.start, view, start, entry.length);
  }

  private noteAsked(entry: Entry<Value>): Entry<Value> {
    if (this.last) this.last.follower = entry;
    this.last = entry;
    return entry;
  }

  private add(hash: number, key: Buffer): Value {
    const value = this.read(key);
    this.heldBytes += ENTRY_BYTES + BYTES_PER_KEY_BYTE * key.length;
    if (this.heldBytes <= this.mostBytes) {
      this.keys.set(key, this.keysEnd);
      this.byHash.set(hash, this.noteAsked({ start: this.keysEnd, length: key.length, value, follower: undefined }));
      this.keysEnd += key.length;
    } else {
      this.byHash.clear();
      this.last = undefined;
      this.heldBytes = this.keysEnd = 0;
    }
    return value;
  }
}

const FNV_PRIME = 0x01000193;
/** What an entry and its value take in memory, roughly, for each byte of its key and beside those. */
const BYTES_PER_KEY_BYTE = 8;
const ENTRY_BYTES = 300;

interface Entry<Value> {
  readonly key: Uint8Array;
  readonly value: Value;
}

function hashOf(bytes: Buffer, start: number, end: number): number {
  let hash = 0;
  for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at]!, FNV_PRIME);
  // A Map is fastest with keys that V8 holds as small integers.
  return hash >> 1;
}

function isKey(key: Uint8Array, bytes: Buffer, start: number, end: number): boolean {
  if (key.length !== end - start) return false;
  for (let at = 0; at < key.length; at++) if (key[at] !== bytes[start + at]) return false;
  return true;
}

/** Remembers what stretches of bytes were read as, and finds that again without making a string of them. */
export class ByteCache<Value> {
  /** Of two keys with one hash, only the later is kept. */
  private readonly byHash = new Map<number, Entry<Value>>();
  private heldBytes = 0;

  /** It forgets everything when it would hold more than `mostBytes`. */
  constructor(
    private readonly read: (bytes: Buffer) => Value,
    private readonly mostBytes: number,
  ) {}

  get(bytes: Buffer, start: number, end: number): Value {
    const hash = hashOf(bytes, start, end);
    const entry = this.byHash.get(hash);
    return entry && isKey(entry.key, bytes, start, end) ? entry.value : this.add(hash, bytes.subarray(start, end));
  }

  private add(hash: number, key: Buffer): Value {
    const value = this.read(key);
    this.heldBytes += ENTRY_BYTES + BYTES_PER_KEY_BYTE * key.length;
    if (this.heldBytes <= this.mostBytes) {
      this.byHash.set(hash, { key: new Uint8Array(key), value });
    } else {
      this.byHash.clear();
      this.heldBytes = 0;
    }
    return value;
  }
}

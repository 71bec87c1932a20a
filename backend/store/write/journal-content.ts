import { readFile } from 'node:fs/promises';
import { crc32 } from 'node:zlib';
import { faultOfReading } from '../repair/damage';

/** Before each entry, little-endian: u32 length, its complement, and the entry's u32 CRC-32. */
const HEADER_BYTES = 12;
/** A disk writes this much whole or not at all. */
const SECTOR_BYTES = 512;

export interface JournalDamage {
  readonly fault: string;
  /** What stands in the place of the entries that are lost. */
  readonly remains: readonly Buffer[];
}

export interface JournalContent {
  /** Every sound entry, those after damage included. */
  readonly entries: Buffer[];
  /** Where the last of them ends. */
  readonly end: number;
  /** What a commit that was never acknowledged has left after them. */
  readonly unfinished?: Buffer;
  readonly damage?: JournalDamage;
}

export function framed(entry: Uint8Array): Buffer {
  const bytes = Buffer.allocUnsafe(HEADER_BYTES + entry.length);
  bytes.writeInt32LE(entry.length, 0);
  bytes.writeInt32LE(~entry.length, 4);
  bytes.writeUInt32LE(crc32(entry), 8);
  bytes.set(entry, HEADER_BYTES);
  return bytes;
}

/** Where the entry ends whose header is at a place, if a header is there. */
function declaredEnd(bytes: Buffer, at: number): number | undefined {
  if (at + HEADER_BYTES > bytes.length) return undefined;
  const length = bytes.readInt32LE(at);
  return length > 0 && bytes.readInt32LE(at + 4) === ~length ? at + HEADER_BYTES + length : undefined;
}

function entryAt(bytes: Buffer, at: number): Buffer | undefined {
  const end = declaredEnd(bytes, at);
  if (end === undefined || end > bytes.length) return undefined;
  const entry = bytes.subarray(at + HEADER_BYTES, end);
  return crc32(entry) === bytes.readUInt32LE(at + 8) ? entry : undefined;
}

/**
 * Whether the bytes from a place on are what a crash leaves of one append: a kill cuts it short, and a power cut may
 * also leave sectors of it unwritten, which read as zeros.
 */
function looksUnfinished(bytes: Buffer, from: number): boolean {
  if (from + HEADER_BYTES > bytes.length) return true;
  const end = declaredEnd(bytes, from) ?? bytes.length;
  if (end !== bytes.length) return end > bytes.length;
  for (let sector = from - (from % SECTOR_BYTES); sector < end; sector += SECTOR_BYTES) {
    if (bytes.subarray(Math.max(from, sector), sector + SECTOR_BYTES).every((byte) => byte === 0)) return true;
  }
  return false;
}

/** Only the last entry can be unfinished, and only if it was begun after the `acknowledgedBytes`. */
function parseJournal(bytes: Buffer, acknowledgedBytes: number): JournalContent {
  const entries: Buffer[] = [];
  const garbled: { from: number; to: number }[] = [];
  let end = 0;
  for (let at = 0; at < bytes.length;) {
    const entry = entryAt(bytes, at);
    if (!entry) {
      at++;
      continue;
    }
    if (at > end) garbled.push({ from: end, to: at });
    entries.push(entry);
    at = end = at + HEADER_BYTES + entry.length;
  }

  const hasTail = end < bytes.length;
  const isUnfinished = hasTail && end >= acknowledgedBytes && looksUnfinished(bytes, end);
  if (hasTail && !isUnfinished) garbled.push({ from: end, to: bytes.length });
  const remains = garbled.map(({ from, to }) => bytes.subarray(from + HEADER_BYTES, to));
  if (bytes.length < acknowledgedBytes) {
    return { entries, end, damage: { fault: `has ${bytes.length} bytes, not ${acknowledgedBytes}`, remains } };
  }
  if (garbled[0]) return { entries, end, damage: { fault: `is garbled at byte ${garbled[0].from}`, remains } };
  return { entries, end, unfinished: isUnfinished ? bytes.subarray(end) : undefined };
}

/** Reads a journal, of which at least so many bytes are known to have been acknowledged. */
export async function readJournal(file: string, acknowledgedBytes = 0): Promise<JournalContent> {
  try {
    return parseJournal(await readFile(file), acknowledgedBytes);
  } catch (error) {
    const fault = faultOfReading(error);
    if (!fault) throw error;
    return { entries: [], end: 0, damage: { fault, remains: [] } };
  }
}

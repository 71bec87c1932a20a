import type { Schema } from '../catalog/schema';
import {
  attributeNumber,
  type Content,
  type StoredField,
  type StoredRow,
  type StoredValue,
} from '../catalog/series-key';
import { damaged } from '../faults';
import { entries } from '../folder';
import { writeText } from '../parquet/bytes';

/*
 * A journal entry is rows end to end, little-endian:
 *   u32 series key, f64 ms, u8 flags, [u32 nanos], [i64 version], then one value, or for a multi-measure
 *   u16 count and so many pairs of u16 attribute number and value.
 * A value is a u8 tag and then f64, i64, nothing, nothing, or u32 length and UTF-8.
 */
const flags = { nanos: 1, version: 2, overrides: 4 } as const;
const tags = { number: 0, bigint: 1, false: 2, true: 3, string: 4 } as const;

const MOST_HEADER_BYTES = 27;
const LITTLE_ENDIAN = true;

function mostBytesOf(content: Content): number {
  if (typeof content === 'string') return 5 + 3 * content.length;
  if (typeof content !== 'object') return 9;
  let bytes = 0;
  for (const value of content.values()) bytes += 2 + mostBytesOf(value);
  return bytes;
}

/** It writes through a DataView, whose calls V8 compiles to single instructions; those of a Buffer check their values. */
function writeValue(bytes: Buffer, view: DataView, at: number, value: StoredValue): number {
  switch (typeof value) {
    case 'number':
      view.setUint8(at, tags.number);
      view.setFloat64(at + 1, value, LITTLE_ENDIAN);
      return at + 9;
    case 'bigint':
      view.setUint8(at, tags.bigint);
      view.setBigInt64(at + 1, value, LITTLE_ENDIAN);
      return at + 9;
    case 'boolean':
      view.setUint8(at, value ? tags.true : tags.false);
      return at + 1;
    case 'string': {
      const length = writeText(bytes, at + 5, value);
      view.setUint8(at, tags.string);
      view.setUint32(at + 1, length, LITTLE_ENDIAN);
      return at + 5 + length;
    }
  }
}

export function encodeRows(rows: readonly StoredRow[]): Uint8Array {
  const bytes = Buffer.allocUnsafe(rows.reduce((sum, row) => sum + MOST_HEADER_BYTES + mostBytesOf(row.content), 0));
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let at = 0;
  for (const { seriesKey, ms, nanos, version, content, overrides } of rows) {
    const set =
      (nanos > 0 ? flags.nanos : 0) | (version !== 1n ? flags.version : 0) | (overrides ? flags.overrides : 0);
    view.setUint32(at, seriesKey.id, LITTLE_ENDIAN);
    view.setFloat64(at + 4, ms, LITTLE_ENDIAN);
    view.setUint8(at + 12, set);
    at += 13;
    if (set & flags.nanos) {
      view.setUint32(at, nanos, LITTLE_ENDIAN);
      at += 4;
    }
    if (set & flags.version) at = bytes.writeBigInt64LE(version, at);
    if (typeof content !== 'object') {
      at = writeValue(bytes, view, at, content);
      continue;
    }
    at = bytes.writeUInt16LE(content.size, at);
    for (const [field, value] of content)
      at = writeValue(bytes, view, bytes.writeUInt16LE(attributeNumber(field), at), value);
  }
  return bytes.subarray(0, at);
}

/** The catalogue gets a series before a journal does, so one that it lacks means that it has lost a commit. */
function known<Found>(found: Found | undefined): Found {
  if (found === undefined) throw damaged(`${entries.telemetry} lacks a series of which a journal has records`);
  return found;
}

export function* decodeRows(entry: Uint8Array, schema: Schema): Iterable<StoredRow> {
  const bytes = Buffer.from(entry.buffer, entry.byteOffset, entry.length);
  const attributes = new Map([...schema.attributes.values()].map((field) => [attributeNumber(field), field]));
  let at = 0;
  /** Moves on, and gives the place of what was passed. */
  const pass = (length: number): number => {
    at += length;
    return at - length;
  };

  const readValue = (): StoredValue => {
    const tag = bytes.readUInt8(pass(1));
    if (tag === tags.number) return bytes.readDoubleLE(pass(8));
    if (tag === tags.bigint) return bytes.readBigInt64LE(pass(8));
    if (tag !== tags.string) return tag === tags.true;
    const length = bytes.readUInt32LE(pass(4));
    const start = pass(length);
    return bytes.toString('utf8', start, start + length);
  };
  const readAttribute = (): [StoredField, StoredValue] => [
    known(attributes.get(bytes.readUInt16LE(pass(2)))),
    readValue(),
  ];

  while (at < bytes.length) {
    const seriesKey = known(schema.index.byId.get(bytes.readUInt32LE(pass(4))));
    const ms = bytes.readDoubleLE(pass(8));
    const set = bytes.readUInt8(pass(1));
    const nanos = set & flags.nanos ? bytes.readUInt32LE(pass(4)) : 0;
    const version = set & flags.version ? bytes.readBigInt64LE(pass(8)) : 1n;
    const content = seriesKey.measure.field
      ? readValue()
      : new Map(Array.from({ length: bytes.readUInt16LE(pass(2)) }, readAttribute));
    yield { seriesKey, ms, nanos, version, content, overrides: (set & flags.overrides) > 0 };
  }
}

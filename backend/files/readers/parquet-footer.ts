import { open } from 'node:fs/promises';

/** A Parquet file ends with its footer, the footer's length, and four magic bytes. */
const TAIL_BYTES = 8;

/** The logical type TIMESTAMP(isAdjustedToUTC = true, unit = NANOS), in Thrift's compact protocol. */
const UTC_NANOS = Buffer.from([0x8c, 0x11, 0x1c, 0x3c, 0, 0, 0, 0]);
const NOT_ADJUSTED = 0x12;

/**
 * DuckDB reads nanosecond timestamps that are marked as UTC, which pandas and Arrow write, to the microsecond only.
 * This takes the mark off, in a file whose footer DuckDB has read already.
 */
export async function unmarkUtcNanos(file: string, bytes: number): Promise<void> {
  const handle = await open(file, 'r+');
  try {
    const { buffer: tail } = await handle.read(Buffer.alloc(TAIL_BYTES), 0, TAIL_BYTES, bytes - TAIL_BYTES);
    const footer = Buffer.alloc(tail.readUInt32LE());
    const start = bytes - TAIL_BYTES - footer.length;
    await handle.read(footer, 0, footer.length, start);
    for (let at = footer.indexOf(UTC_NANOS); at !== -1; at = footer.indexOf(UTC_NANOS, at + 1)) {
      footer[at + 1] = NOT_ADJUSTED;
    }
    await handle.write(footer, 0, footer.length, start);
  } finally {
    await handle.close();
  }
}

import { readFile } from 'node:fs/promises';
import path from 'node:path';
import { damaged } from '../faults';

/*
 * DuckDB's log is a header, and then entries of u64 length, u64 checksum and content. DuckDB verifies the checksums, but
 * takes a garbled length or header for the end of an unfinished commit, and silently drops every commit from there on.
 */
const ENTRY_HEADER_BYTES = 16;
const MOST_HEADER_BYTES = 64;
/** In hexadecimal: the log's version, and then as varints the database's 16-byte id and its count of checkpoints. */
const VARINT = '(?:[89a-f].)*[0-7].';
const HEADER = new RegExp(`^640062650002(?:660010(?:${VARINT}){16}6700${VARINT})?ffff`);
/** The checksum and content of the entry that ends each commit. */
const COMMIT_MARK = Buffer.from('e7fe7d722fed3d5e640064ffff', 'hex');

function lengthsAddUp(log: Buffer): boolean {
  const header = HEADER.exec(log.toString('hex', 0, MOST_HEADER_BYTES));
  if (!header) return false;
  let at = header[0].length / 2;
  while (at + ENTRY_HEADER_BYTES <= log.length) at += ENTRY_HEADER_BYTES + Number(log.readBigUInt64LE(at));
  return at === log.length;
}

/** Refuses a DuckDB file whose log ends with a whole commit that DuckDB would not reach. */
export async function checkDatabaseLog(databaseFile: string): Promise<void> {
  const file = `${databaseFile}.wal`;
  const log = await readFile(file).catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'ENOENT') return undefined;
    throw error;
  });
  const endsWithCommit = log?.subarray(-COMMIT_MARK.length).equals(COMMIT_MARK);
  if (log && endsWithCommit && !lengthsAddUp(log)) throw damaged(`${path.basename(file)} is garbled`);
}

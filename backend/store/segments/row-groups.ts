// How the rows of a segment are cut into row groups, and those into blocks.
import type { KeyExtent } from './segment';

/** A history read decodes whole blocks. */
const MOST_BLOCK_ROWS = 4096;
/** Series keys with fewer rows share blocks, since each page has a header and an entry in the index. */
const FEWEST_ROWS_OF_OWN_BLOCK = 512;
/** DuckDB decodes a whole row group to read any of it, and the writer holds one in memory. */
const MOST_GROUP_ROWS = 131_072;
const MOST_GROUP_VALUES = 1_000_000;

/** A row group also ends where its texts reach this. */
export const MOST_GROUP_CHARACTERS = 8_000_000;

/** Consecutive rows of one series key. */
export type KeyRows = Pick<KeyExtent, 'id' | 'rows'>;

export function rowCountOf(parts: readonly KeyRows[]): number {
  return parts.reduce((sum, { rows }) => sum + rows, 0);
}

/** As few parts as have at most so many rows each, of even size. */
function cutEvenly({ id, rows }: KeyRows, mostRows: number): KeyRows[] {
  const count = Math.ceil(rows / mostRows);
  const endOf = (part: number): number => Math.round((rows * part) / count);
  return Array.from({ length: count }, (_, part) => ({ id, rows: endOf(part + 1) - endOf(part) }));
}

/** Puts neighbours together for as long as they have at most so many rows. One that `standsAlone` gets none. */
export function pack<Part extends KeyRows>(
  parts: readonly Part[],
  mostRows: number,
  standsAlone: (part: Part) => boolean = () => false,
): Part[][] {
  const groups: Part[][] = [];
  let room = 0;
  for (const part of parts) {
    if (part.rows > room || standsAlone(part)) {
      groups.push([]);
      room = standsAlone(part) ? 0 : mostRows;
    }
    groups.at(-1)!.push(part);
    room -= part.rows;
  }
  return groups;
}

export function rowGroupsOf(seriesKeys: readonly KeyRows[], columnCount: number): KeyRows[][] {
  const mostRows = Math.max(MOST_BLOCK_ROWS, Math.min(MOST_GROUP_ROWS, Math.floor(MOST_GROUP_VALUES / columnCount)));
  return pack(
    seriesKeys.flatMap((seriesKey) => cutEvenly(seriesKey, mostRows)),
    mostRows,
  );
}

/** The parts that make up so many of the first rows, and those that make up the others. */
export function splitAt(parts: readonly KeyRows[], count: number): [first: KeyRows[], others: KeyRows[]] {
  const [first, others]: [KeyRows[], KeyRows[]] = [[], []];
  for (const { id, rows } of parts) {
    const taken = Math.min(rows, count);
    if (taken > 0) first.push({ id, rows: taken });
    if (taken < rows) others.push({ id, rows: rows - taken });
    count -= taken;
  }
  return [first, others];
}

/** For each block of a row group, the rows that its series keys have in it. */
export function blocksOf(group: readonly KeyRows[]): KeyRows[][] {
  const chunks = group.flatMap((part) => cutEvenly(part, MOST_BLOCK_ROWS));
  return pack(chunks, MOST_BLOCK_ROWS, hasOwnBlocks);
}

/** Whether a series key's part of a row group shares no block. */
export function hasOwnBlocks({ rows }: KeyRows): boolean {
  return rows >= FEWEST_ROWS_OF_OWN_BLOCK;
}

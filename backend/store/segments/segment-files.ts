import { randomBytes } from 'node:crypto';
import { createReadStream, statSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import path from 'node:path';
import { crc32 } from 'node:zlib';
import type { Logger } from 'pino';
import type { TwinscopeError } from '../../contract/error';
import { sqlText } from '../database';
import { damaged } from '../faults';
import { entries, sync, unlistedFiles } from '../folder';
import { sqlTypeOf, type Segment } from './segment';

const SEGMENT_FILE = /^[0-9a-f]{24}\.parquet$/;

/** Some of a segment's series keys and times. All ends are included. */
export type SegmentPart = Pick<Segment, 'firstKey' | 'lastKey' | 'fromMs' | 'toMs'>;

async function checksumOf(file: string): Promise<Pick<Segment, 'bytes' | 'crc32'>> {
  const sum = { bytes: 0, crc32: 0 };
  for await (const chunk of createReadStream(file, { highWaterMark: 1 << 20 }) as AsyncIterable<Buffer>) {
    sum.bytes += chunk.length;
    sum.crc32 = crc32(chunk, sum.crc32);
  }
  return sum;
}

function columnSql({ columns, decimals }: Segment, column: string): string {
  if (!columns.includes(column)) return `NULL::${sqlTypeOf(column)} AS ${column}`;
  const places = decimals[column];
  return places === undefined ? column : `coalesce(${column}_scaled / 1e${places}, ${column}) AS ${column}`;
}

/** The folder of segments. A file that is no longer listed stays until the reads that may know it have ended. */
export class SegmentFiles {
  private readonly verified = new Map<string, Promise<void>>();
  private readonly damagedParts = new Map<string, SegmentPart>();
  private readonly readers = new Set<Promise<unknown>>();
  private readonly removals = new Set<Promise<unknown>>();

  constructor(
    private readonly folder: string,
    private readonly log: Logger,
  ) {}

  pathOf(file: string): string {
    return path.join(this.folder, file);
  }

  newName(): string {
    return `${randomBytes(12).toString('hex')}.parquet`;
  }

  /** Makes a newly written file durable. */
  async finish(file: string): Promise<Pick<Segment, 'bytes' | 'crc32'>> {
    const [sum] = await Promise.all([checksumOf(this.pathOf(file)), sync(this.pathOf(file)), sync(this.folder)]);
    this.verified.set(file, Promise.resolve());
    return sum;
  }

  checkPresent({ file, bytes }: Segment): void {
    const size = statSync(this.pathOf(file), { throwIfNoEntry: false })?.size;
    if (size === bytes) return;
    throw damaged(
      `${entries.segments}/${file} ${size === undefined ? 'is missing' : `has ${size} bytes, not ${bytes}`}`,
    );
  }

  /** Records that a segment is damaged, and gives the error for the read that needed the part. */
  noteDamage(segment: Segment, part: SegmentPart = segment): TwinscopeError {
    this.damagedParts.set(segment.file, part);
    return damaged(`${entries.segments}/${segment.file} fails its checksum`);
  }

  isDamaged({ file }: Segment): boolean {
    return this.damagedParts.has(file);
  }

  /** DuckDB does not check Parquet files for damage, so each is checked here before its first use. */
  async verify(segments: readonly Segment[]): Promise<void> {
    for (const segment of segments) {
      const { file, crc32 } = segment;
      if (!this.verified.has(file)) {
        const check = checksumOf(this.pathOf(file)).then((sum) => {
          if (sum.crc32 !== crc32) throw this.noteDamage(segment);
        });
        this.verified.set(file, check);
        check.catch(() => this.verified.delete(file));
      }
      await this.verified.get(file);
    }
  }

  /** SQL for the rows of segments that meet a condition on `track` and `ms`, with the given value columns. */
  async rowsSql(segments: readonly Segment[], columns: readonly string[], condition = 'true'): Promise<string> {
    await this.verify(segments);
    const filesByList = new Map<string, string[]>();
    for (const segment of segments) {
      const list = ['track, ms, nanos', ...columns.map((column) => columnSql(segment, column))].join(', ');
      if (!filesByList.has(list)) filesByList.set(list, []);
      filesByList.get(list)!.push(sqlText(this.pathOf(segment.file)));
    }
    const selects = [...filesByList].map(
      ([list, files]) =>
        `SELECT ${list} FROM read_parquet([${files.join()}], hive_partitioning = false) WHERE ${condition}`,
    );
    const nothing = ['0 AS track, 0::BIGINT AS ms, 0 AS nanos', ...columns.map((c) => `NULL::${sqlTypeOf(c)} AS ${c}`)];
    return selects.join(' UNION ALL ') || `SELECT ${nothing.join(', ')} WHERE false`;
  }

  /** Runs work that may read any segment that is listed now or later. */
  async reading<T>(work: () => Promise<T>): Promise<T> {
    const reader = work();
    this.readers.add(reader);
    try {
      return await reader;
    } finally {
      this.readers.delete(reader);
    }
  }

  /** Waits for the reads that have begun so far. */
  async waitForReaders(): Promise<void> {
    await Promise.allSettled(this.readers);
  }

  /** Deletes files that the catalogue does not list, once nothing can be reading them. */
  retire(files: readonly string[]): void {
    const removal = this.waitForReaders()
      .then(() => this.remove(files))
      .finally(() => this.removals.delete(removal));
    this.removals.add(removal);
  }

  async remove(files: readonly string[]): Promise<void> {
    for (const file of files) {
      this.verified.delete(file);
      this.damagedParts.delete(file);
      await rm(this.pathOf(file), { force: true }).catch((err: unknown) =>
        this.log.warn({ err, file }, 'cannot delete a segment'),
      );
    }
  }

  /** Deletes what a compaction that was cut short has left. */
  async removeAllBut(listed: readonly Segment[]): Promise<void> {
    const names = listed.map(({ file }) => file);
    await this.remove(await unlistedFiles(this.folder, SEGMENT_FILE, names));
  }

  /** Waits for the deletions under way. */
  async settle(): Promise<void> {
    await Promise.all(this.removals);
  }
}

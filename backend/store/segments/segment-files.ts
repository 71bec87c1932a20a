import { randomBytes } from 'node:crypto';
import { createReadStream, statSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import path from 'node:path';
import { crc32 } from 'node:zlib';
import type { Logger } from 'pino';
import type { TwinscopeError } from '../../contract/error';
import { sqlText } from '../database';
import { entries, sync, unlistedFiles } from '../folder';
import { damageError, damageText, faultOfReading, MISSING, type Damage } from '../repair/damage';
import { sqlTypeOf, type Segment } from './segment';

const SEGMENT_FILE = /^[0-9a-f]{24}\.parquet$/;
const GARBLED = 'fails its checksum';

/** Some of a segment's series keys and times. All ends are included. */
export type SegmentPart = Pick<Segment, 'firstKey' | 'lastKey' | 'fromMs' | 'toMs'>;

/** Finds out whose records a damaged part holds. */
type DamageFinder = (segment: Segment, part: SegmentPart, fault: string) => Damage | undefined;

/** One pass over a whole file. */
interface Verification {
  readonly stamp: string;
  readonly startedAt: number;
  /** What is wrong with the file, if anything. */
  readonly fault: Promise<string | undefined>;
}

/** Changes whenever a program writes or replaces the file. */
function stampOf(file: string): string {
  const stats = statSync(file, { throwIfNoEntry: false });
  return stats ? `${stats.ino} ${stats.size} ${stats.ctimeMs}` : '';
}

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
  private readonly verified = new Map<string, Verification>();
  /** By file, the error that its damage first gave. */
  private readonly damaged = new Map<string, TwinscopeError>();
  private readonly readers = new Set<Promise<unknown>>();
  private readonly removals = new Set<Promise<unknown>>();

  constructor(
    private readonly folder: string,
    private readonly log: Logger,
    private readonly findDamage?: DamageFinder,
  ) {}

  get damagedCount(): number {
    return this.damaged.size;
  }

  pathOf(file: string): string {
    return path.join(this.folder, file);
  }

  newName(): string {
    return `${randomBytes(12).toString('hex')}.parquet`;
  }

  /** Makes a newly written file durable. */
  async finish(file: string): Promise<Pick<Segment, 'bytes' | 'crc32'>> {
    const [sum] = await Promise.all([checksumOf(this.pathOf(file)), sync(this.pathOf(file)), sync(this.folder)]);
    const stamp = stampOf(this.pathOf(file));
    this.verified.set(file, { stamp, startedAt: Date.now(), fault: Promise.resolve(undefined) });
    return sum;
  }

  /** Notes the damage of a segment that is missing or has another size. */
  checkPresent(segment: Segment): void {
    const fault = this.sizeFault(segment);
    if (fault) this.note(segment, segment, fault);
  }

  /** Records that a segment is damaged, and gives the error for the read that needed the part. */
  noteDamage(segment: Segment, part: SegmentPart = segment): TwinscopeError {
    // The file has decayed since any pass that found it sound.
    if (!this.isDamaged(segment)) this.verified.delete(segment.file);
    return this.note(segment, part, this.sizeFault(segment) ?? GARBLED);
  }

  /** Whether damage has been found in a segment. */
  isDamaged({ file }: Segment): boolean {
    return this.damaged.has(file);
  }

  /** The error that a segment's damage gave when it was found. */
  errorOf({ file }: Segment): TwinscopeError | undefined {
    return this.damaged.get(file);
  }

  /** DuckDB does not check Parquet files for damage, so each is checked here before its first use. */
  async verify(segments: readonly Segment[]): Promise<void> {
    for (const segment of segments) {
      const fault = await this.faultOf(segment);
      if (fault) throw this.note(segment, segment, fault);
    }
  }

  /** Reads segments anew, as is due before their rows are copied, and gives those that are damaged. */
  async damagedAmong(segments: readonly Segment[]): Promise<Segment[]> {
    const found: Segment[] = [];
    for (const segment of segments) {
      if (!this.isDamaged(segment)) this.verified.delete(segment.file);
      if (await this.faultOf(segment)) found.push(segment);
    }
    return found;
  }

  /** Whether a file is untouched since a pass that began after a time, or that found damage. */
  isVerifiedSince({ file }: Segment, time: number): boolean {
    const last = this.verified.get(file);
    if (last?.stamp !== stampOf(this.pathOf(file))) return false;
    return last.startedAt >= time || this.damaged.has(file);
  }

  /** What is wrong with a segment, if anything. The answer holds until the file changes. */
  faultOf(segment: Segment): Promise<string | undefined> {
    const { file } = segment;
    const stamp = stampOf(this.pathOf(file));
    const last = this.verified.get(file);
    if (last?.stamp === stamp) return last.fault;
    const fault = this.inspect(segment);
    this.verified.set(file, { stamp, startedAt: Date.now(), fault });
    fault.catch(() => this.verified.delete(file));
    return fault;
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
      this.damaged.delete(file);
      await rm(this.pathOf(file), { force: true }).catch((err: unknown) =>
        this.log.warn({ err, file }, 'cannot delete a segment'),
      );
    }
  }

  /** The paths of what a compaction that was cut short has left. */
  unlisted(listed: readonly Segment[]): Promise<string[]> {
    const names = listed.map(({ file }) => file);
    return unlistedFiles(this.folder, SEGMENT_FILE, names);
  }

  /** Waits for the deletions under way. */
  async settle(): Promise<void> {
    await Promise.all(this.removals);
  }

  private sizeFault({ file, bytes }: Segment): string | undefined {
    const size = statSync(this.pathOf(file), { throwIfNoEntry: false })?.size;
    if (size === undefined) return MISSING;
    return size === bytes ? undefined : `has ${size} bytes, not ${bytes}`;
  }

  private async checksumFault({ file, crc32 }: Segment): Promise<string | undefined> {
    try {
      return (await checksumOf(this.pathOf(file))).crc32 === crc32 ? undefined : GARBLED;
    } catch (error) {
      const fault = faultOfReading(error);
      if (!fault) throw error;
      return fault;
    }
  }

  /** A file that has been put back from a backup is no longer damaged. */
  private async inspect(segment: Segment): Promise<string | undefined> {
    const fault = this.sizeFault(segment) ?? (await this.checksumFault(segment));
    if (fault) this.note(segment, segment, fault);
    else this.damaged.delete(segment.file);
    return fault;
  }

  private note(segment: Segment, part: SegmentPart, fault: string): TwinscopeError {
    const damage = this.findDamage?.(segment, part, fault);
    const error = damageError(damage ? damageText(damage) : `${entries.segments}/${segment.file} ${fault}`);
    if (!this.isDamaged(segment)) {
      this.damaged.set(segment.file, error);
      this.log.error(error.message);
    }
    return error;
  }
}

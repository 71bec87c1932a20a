import type { DuckDBConnection } from '@duckdb/node-api';
import pLimit from 'p-limit';
import { messageOf } from '../../contract/error';
import { collections, documentOfSegment, put, remove, type SealedDocument } from '../catalog/collections';
import type { StoredRow } from '../catalog/series-key';
import type { DocumentChange } from '../documents';
import { isFatal, storageError } from '../faults';
import { damageError, tableText } from '../repair/damage';
import { heldChanges, holdBack } from '../repair/held-rows';
import type { TableState } from '../table-state';
import type { RowBuffer } from '../write/buffer';
import { copyBuffer } from '../write/buffer-copy';
import { takeOut } from './take-out';
import { nextRewrite } from './merge-policy';
import { allColumns, covers, overlap, type Segment } from './segment';
import { rewriteSegments, writeRun, type WrittenSegments } from './write-segments';

const ALL_TIME = { fromMs: 0, toMs: Infinity };

/** One atomic change to a table's segments. */
export interface Replacement {
  readonly removed: Segment[];
  readonly added: Segment[];
  /** What else must change in the catalogue, in the same commit. */
  readonly alongside?: readonly DocumentChange[];
  /** The series keys that it gives new rows. */
  readonly grown?: WrittenSegments['seriesKeys'];
  /** The buffer whose rows the added segments hold. */
  readonly sealed?: RowBuffer;
  /** Those of its rows that they do not hold. */
  readonly held?: readonly StoredRow[];
}

/** Writes the new segments of a replacement, and adds each to the draft as soon as it exists. */
type Preparation = (connection: DuckDBConnection, draft: Replacement) => Promise<Replacement>;

/** Each run adds to the cost of a read. */
const MOST_RUNS_WHILE_LOADING = 32;
/** An import that is broken off never sends its last load. */
const LONGEST_PAUSE_OF_LOADS_MS = 10_000;

/** Moves a table's rows from its buffers into segments, merges small runs, and removes what has expired. */
export class Compactor {
  /** Held while segments are read in order to be replaced. Adding segments does not need it. */
  private readonly rewriting = pLimit(1);
  private sealing?: Promise<void>;
  private merging?: Promise<void>;
  private lastRun: number;
  private nextLoadBy = 0;

  constructor(private readonly table: TableState) {
    this.lastRun = table.segments.reduce((last, { run }) => Math.max(last, run), 0);
  }

  nextRun(): number {
    return ++this.lastRun;
  }

  /** In the table's turn: starts to seal the buffer, unless the one before it is still waiting for that. */
  sealSoon(): void {
    if (this.table.freeze()) this.inBackground(this.seal());
  }

  /** In the table's turn: leaves no row in a buffer, but those that wait for the repair of a segment. */
  async drain(): Promise<void> {
    await this.seal();
    this.table.freeze();
    await this.seal();
  }

  /** Writes the frozen buffer, if there is one, to segments. If that fails, the buffer stays for the next try. */
  seal(): Promise<void> {
    const { frozen } = this.table;
    if (!frozen) return Promise.resolve();
    this.sealing ??= this.sealBuffer(frozen).finally(() => (this.sealing = undefined));
    return this.sealing;
  }

  /** In the table's turn: adds the run of a bulk load. */
  async addLoaded(written: WrittenSegments, moreFollow = false): Promise<void> {
    const { schema } = this.table;
    if (written.segments.length === 0) return;
    await this.replace({ removed: [], added: [...written.segments], grown: written.seriesKeys });
    schema.markSaved();
    for (const { id } of written.seriesKeys) schema.index.byId.get(id)!.forgetNewest();
    this.nextLoadBy = moreFollow ? performance.now() + LONGEST_PAUSE_OF_LOADS_MS : 0;
    this.mergeInBackground();
  }

  /** A merge would slow an import down, so it waits for the last load, unless the runs grow many. */
  mergeInBackground(): void {
    const isLoading = performance.now() < this.nextLoadBy;
    if (isLoading && new Set(this.table.segments.map(({ run }) => run)).size <= MOST_RUNS_WHILE_LOADING) return;
    this.inBackground(this.merge());
  }

  /** In the table's turn: empties the buffers, and commits what the work prepares while no other compaction runs. */
  async revise(kind: string, work: Preparation): Promise<void> {
    const { table } = this;
    await this.drain();
    if (table.hasHeldRows) {
      throw damageError(`the table ${tableText(table)} has records that wait for the repair of a damaged segment`);
    }
    await this.rewriting(() => this.compact(kind, table.context.closing, work));
  }

  /** Commits the replacement of a damaged segment. The buffers stay as they are. */
  repair(work: Preparation): Promise<void> {
    return this.rewriting(() => this.compact('repair', undefined, work));
  }

  /** Rewrites segments for as long as the policy finds some. */
  merge(): Promise<void> {
    const mergeOnce = async (): Promise<boolean> => {
      const { segments, context } = this.table;
      const next = nextRewrite(segments, (segment) => context.files.isDamaged(segment));
      if (next) await this.rewrite(next.kind, next.segments, 'true');
      return next !== undefined;
    };
    const mergeAll = async (): Promise<void> => {
      let hasMerged = true;
      while (hasMerged) hasMerged = await this.rewriting(mergeOnce);
    };
    this.merging ??= mergeAll().finally(() => (this.merging = undefined));
    return this.merging;
  }

  /** Removes the records before a time, and the series keys that had no others. */
  async expire(keptFromMs: number): Promise<void> {
    const { table } = this;
    const isStale = ({ seriesKeys }: RowBuffer): boolean =>
      [...seriesKeys.values()].some(({ firstMs }) => firstMs < keptFromMs);
    if (table.snapshotDespiteDamage().buffers.some(isStale)) await table.inTurn(() => this.drain());
    await this.rewriting(async () => {
      const gone = table.segments.filter(({ toMs }) => toMs < keptFromMs);
      // These go first, since that needs no space on the disk.
      if (gone.length > 0) await this.replace({ removed: gone, added: [] });
      for (const segment of table.segments.filter(({ fromMs }) => fromMs < keptFromMs)) {
        await this.rewrite('expire', [segment], `ms >= ${keptFromMs}`);
      }
    });
    await table.inTurn(async () => {
      const { buffers, segments } = table.snapshotDespiteDamage();
      // A series key may have had rows in a damaged journal, and its number must not pass to another.
      if (table.journalDamage.length > 0) return;
      if (table.isDeleted || buffers.some(isStale) || segments.some(({ fromMs }) => fromMs < keptFromMs)) return;
      const empty = [...table.schema.index.byId.values()].filter(({ newestMs }) => newestMs < keptFromMs);
      if (empty.length === 0) return;
      await table.context.journals.commit(empty.map(({ id }) => remove(collections.seriesKeys(table.id), String(id))));
      table.schema.removeKeys(new Set(empty));
    });
  }

  /** In the table's turn: runs work while no compaction does. */
  async whileIdle(work: () => Promise<void> | void): Promise<void> {
    await this.sealing?.catch(() => undefined);
    await this.rewriting(work);
  }

  inBackground(work: Promise<void>): void {
    const { context, database, table } = this.table;
    work.catch((error: unknown) => {
      if (context.closing.aborted) return;
      context.metrics.failures.inc();
      context.log.error(
        { database, table },
        `compaction failed and will be tried again: ${messageOf(storageError(error))}`,
      );
    });
  }

  private async sealBuffer(buffer: RowBuffer): Promise<void> {
    const { files } = this.table.context;
    const seal = (): Promise<void> =>
      this.compact('seal', undefined, async (connection, change) => {
        const overridden = this.mayBeOverridden(buffer);
        const damaged = await files.damagedAmong(overridden);
        const { sealable, held } = await holdBack(this.table, buffer, damaged);
        if (sealable.seriesKeys.size === 0) return { ...change, sealed: buffer, held };
        const { sorted } = copyBuffer(sealable, ALL_TIME);
        const segments = overridden.filter((one) => !damaged.includes(one));
        if (segments.length > 0) {
          const keys = { sql: await sorted.stage(connection, []), extents: sorted.extents };
          await takeOut(connection, { segments, context: this.table.context }, keys, change);
        }
        const written = await writeRun(files, sorted, this.nextRun());
        change.added.push(...written.segments);
        return { ...change, grown: written.seriesKeys, sealed: buffer, held };
      });
    // Without overrides no segment changes, so a long merge need not hold the buffer up.
    const hasOverrides = [...buffer.seriesKeys.values()].some(({ overridden }) => overridden);
    await (hasOverrides ? this.rewriting(seal) : seal());
    this.inBackground(this.table.context.checkpoint());
    this.inBackground(this.merge());
  }

  private mayBeOverridden({ seriesKeys }: RowBuffer): Segment[] {
    const ranges = [...seriesKeys].flatMap(([{ id }, { overridden }]) => (overridden ? [{ id, ...overridden }] : []));
    return this.table.segments.filter((segment) =>
      ranges.some((range) => covers(segment, range.id) && overlap(segment, range)),
    );
  }

  /** Does nothing if one of the segments turns out to be damaged. */
  private async rewrite(kind: string, segments: Segment[], condition: string): Promise<void> {
    const { files, closing } = this.table.context;
    if ((await files.damagedAmong(segments)).length > 0) return;
    await this.compact(kind, closing, async (connection) => {
      const rows = await files.rowsSql(segments, allColumns(segments), condition);
      return { removed: segments, added: [...(await rewriteSegments(connection, files, segments, rows))] };
    });
  }

  /** Has DuckDB prepare a replacement, and commits it. What the work had added to its draft is deleted if it fails. */
  private async compact(kind: string, signal: AbortSignal | undefined, work: Preparation): Promise<void> {
    const { context, database, table } = this.table;
    context.log.debug({ database, table, kind }, 'compacting');
    const stopTimer = context.metrics.compactionSeconds.startTimer({ kind });
    const draft: Replacement = { removed: [], added: [] };
    const replacement = await context.engine
      .use((connection) => work(connection, draft), signal)
      .catch(async (error: unknown) => {
        await context.files.remove(draft.added.map(({ file }) => file));
        throw error;
      });
    await this.replace(replacement);
    context.log.debug({ database, table, kind, seconds: stopTimer() }, 'compacted');
  }

  private noteSealed(seriesKeys: WrittenSegments['seriesKeys']): DocumentChange {
    const { byId } = this.table.schema.index;
    for (const { id, toMs } of seriesKeys) byId.get(id)!.noteSealed(toMs);
    const document: SealedDocument = [...byId.values()].map(({ id, sealedMs }) => [id, sealedMs]);
    return put(collections.sealed, this.table.id, document);
  }

  private async replace({ removed, added, grown, sealed, held = [], alongside = [] }: Replacement): Promise<void> {
    const { table } = this;
    const { journals, files } = table.context;
    const collection = collections.segments(table.id);
    const listing = [
      ...removed.map(({ file }) => remove(collection, file)),
      ...added.map((segment) => put(collection, segment.file, documentOfSegment(segment))),
    ];
    // Made in the tick that queues the commit, so that no older state overwrites a newer one. The schema comes along
    // because the segments may use a type that a write has widened and not saved.
    const changes = grown ? [...table.schema.unsaved(), this.noteSealed(grown)] : [];
    if (sealed) changes.push(...heldChanges(table, held));
    try {
      await journals.commitSealed([...listing, ...changes, ...alongside], sealed?.journals ?? []);
    } catch (error) {
      // After a fatal error the commit may be on disk after all. The next start deletes the files if it is not.
      if (!isFatal((error as Error).cause ?? error)) await files.remove(added.map(({ file }) => file));
      throw error;
    }
    table.segments = [...table.segments.filter((segment) => !removed.includes(segment)), ...added];
    if (sealed) table.thaw(held);
    files.retire(removed.map(({ file }) => file));
  }
}

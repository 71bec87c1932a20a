import { setMaxListeners } from 'node:events';
import path from 'node:path';
import type { DuckDBBlobValue } from '@duckdb/node-api';
import { TwinscopeError } from '../contract/error';
import type { Runtime } from '../contract/runtime';
import { withBackup, type BackupFile } from './backup';
import { Catalog } from './catalog/catalog';
import { Database } from './database';
import { DocumentTable } from './document-table';
import type { Documents } from './documents';
import { Engine } from './engine';
import { storageError } from './faults';
import { dataFolder, emptyScratch, type DataFolder } from './folder';
import { LocalTelemetry } from './local-telemetry';
import { StoreMetrics } from './metrics';
import { upgrade } from './migrations';
import type { StoreContext } from './context';
import { ChunkCache } from './read/chunk-cache';
import { SegmentFiles } from './segments/segment-files';
import type { StoredTable } from './table';
import type { Telemetry } from './telemetry';
import { Upkeep } from './upkeep';
import { Journals } from './write/journal';

/** What DuckDB may hold of each of the two durable files. */
const FILE_MEMORY_BYTES = 256 * 1024 * 1024;

/** Everything durable, in one data folder. */
export interface Store {
  readonly documents: Documents;
  readonly telemetry: Telemetry;
  /** 32 random bytes made with the folder: the key of paging tokens that outlive a restart. */
  readonly secret: Uint8Array;
  /** Runs work on the files of a consistent copy of the folder, while writes go on. */
  withBackup(work: (files: readonly BackupFile[]) => Promise<void>): Promise<void>;
  close(): Promise<void>;
}

function openDatabase(
  folder: DataFolder,
  name: 'documents' | 'telemetry',
  settings?: Record<string, string>,
): Database {
  const spillFolder = path.join(folder.scratch, name);
  return new Database(
    folder[name],
    { folders: [folder.scratch], spillFolder, memoryBytes: FILE_MEMORY_BYTES },
    settings,
  );
}

function watchTables(metrics: StoreMetrics, { tablesById }: Catalog): void {
  const total = (of: (table: StoredTable) => number) => () =>
    [...tablesById.values()].reduce((sum, table) => sum + of(table), 0);
  const overSegments = (of: 'rows' | 'bytes') =>
    total(({ segments }) => segments.reduce((sum, one) => sum + one[of], 0));
  metrics.gauge(
    'series',
    'Series in all tables.',
    total((table) => table.series().length),
  );
  metrics.gauge(
    'segments',
    'Segment files.',
    total(({ segments }) => segments.length),
  );
  metrics.gauge('segment_records', 'Records in segments.', overSegments('rows'));
  metrics.gauge('segment_bytes', 'Disk space of the segments.', overSegments('bytes'));
  metrics.gauge(
    'buffer_bytes',
    'Memory held by records that are not in a segment yet.',
    total(({ active, frozen }) => active.bytes + (frozen?.bytes ?? 0)),
  );
}

/** Opens or creates a data folder. One that is in use, damaged or of a newer format is refused untouched. */
export async function openStore(root: string, { limits, log, metrics: registry }: Runtime): Promise<Store> {
  const folder = dataFolder(root);
  const documents = openDatabase(folder, 'documents');
  // The store checkpoints in the background after a seal, so that no write waits for that or fails by it.
  const telemetry = openDatabase(folder, 'telemetry', { checkpoint_threshold: '256MiB' });
  const closing = new AbortController();
  setMaxListeners(0, closing.signal);
  const metrics = new StoreMetrics(registry);
  const engine = new Engine(folder, limits);
  const files = new SegmentFiles(folder.segments, log);
  const context: StoreContext = {
    limits,
    log,
    metrics,
    engine,
    files,
    journals: new Journals(telemetry, folder.journals, log),
    chunkCache: new ChunkCache(engine, files, metrics, limits),
    closing: closing.signal,
    checkpoint: () => telemetry.checkpoint(),
  };
  const catalog = new Catalog(context);

  let secret: Uint8Array;
  try {
    await upgrade(folder, { documents, telemetry });
    secret = (
      (await documents.use((connection) => connection.runAndReadAll('FROM secret'))).value(0, 0) as DuckDBBlobValue
    ).bytes;
    await catalog.load(new DocumentTable(telemetry));
    await emptyScratch(folder);
    await context.journals.removeUnlisted();
    await files.removeAllBut([...catalog.tablesById.values()].flatMap(({ segments }) => segments));
  } catch (thrown) {
    await Promise.all([documents.close(), telemetry.close()]);
    const error = storageError(thrown);
    throw error instanceof TwinscopeError
      ? new TwinscopeError(error.kind, `${folder.root}: ${error.message}`, { cause: error })
      : error;
  }

  watchTables(metrics, catalog);
  const upkeep = new Upkeep(catalog, context);
  return {
    documents: new DocumentTable(documents),
    telemetry: new LocalTelemetry(catalog, context, upkeep, folder.scratch),
    secret,
    withBackup: (work) =>
      withBackup({ folder, documents, telemetry, files }, work).catch((error: unknown) => {
        throw storageError(error);
      }),
    async close() {
      if (closing.signal.aborted) return;
      closing.abort(new TwinscopeError('unavailable', 'the store is closing'));
      await files.waitForReaders();
      await upkeep.stop();
      await engine.close();
      await context.journals.close();
      for (const database of [documents, telemetry]) {
        await database.checkpoint().catch((err: unknown) => log.warn({ err }, 'the next start will replay the log'));
        await database.close();
      }
    },
  };
}

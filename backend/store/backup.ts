import { copyFile, mkdir, mkdtemp, rm, stat } from 'node:fs/promises';
import path from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { collections, segmentOfDocument, type SegmentDocument } from './catalog/collections';
import { sqlText, type Database } from './database';
import { entries, type DataFolder } from './folder';
import type { Segment } from './segments/segment';
import type { SegmentFiles } from './segments/segment-files';
import { listedJournals } from './write/journal';

export interface BackupFile {
  /** Its place in a data folder. */
  readonly name: string;
  readonly bytes: number;
  /** Where it can be read while the backup lasts. */
  readonly path: string;
}

interface Sources {
  readonly folder: DataFolder;
  readonly documents: Database;
  readonly telemetry: Database;
  readonly files: SegmentFiles;
}

async function copyDatabase(connection: DuckDBConnection, database: Database, scratch: string): Promise<void> {
  const { name, base } = path.parse(database.file);
  await connection.run(`ATTACH ${sqlText(path.join(scratch, base))} AS backup`);
  try {
    await connection.run(`COPY FROM DATABASE ${name} TO backup; CHECKPOINT backup`);
  } finally {
    await connection.run('DETACH backup');
  }
}

/**
 * Copies the catalogue between two of its commits, with the journals that it lists. They may grow meanwhile, but only
 * by rows of series keys that it has.
 */
function copyTelemetry(
  { folder, telemetry }: Sources,
  scratch: string,
): Promise<{ journals: string[]; segments: Segment[] }> {
  return telemetry.use(async (connection) => {
    await copyDatabase(connection, telemetry, scratch);
    const journals = (await listedJournals(connection)).map((name) => `${entries.journals}/${name}`);
    await mkdir(path.join(scratch, entries.journals));
    for (const name of journals) await copyFile(path.join(folder.root, name), path.join(scratch, name));
    const sql = 'SELECT body FROM documents WHERE starts_with(collection, $1)';
    const listed = await connection.runAndReadAll(sql, [collections.segments('')]);
    return {
      journals,
      segments: listed.getRows().map(([body]) => segmentOfDocument(JSON.parse(body as string) as SegmentDocument)),
    };
  });
}

/** Runs work on the files of a consistent copy of the data folder. The format file comes last. */
export async function withBackup(
  sources: Sources,
  work: (files: readonly BackupFile[]) => Promise<void>,
): Promise<void> {
  const { folder, documents, files } = sources;
  const scratch = await mkdtemp(path.join(folder.scratch, 'backup-'));
  const copyOf = async (name: string): Promise<BackupFile> => {
    const copy = path.join(scratch, name);
    return { name, path: copy, bytes: (await stat(copy)).size };
  };
  try {
    await files.reading(async () => {
      await documents.use((connection) => copyDatabase(connection, documents, scratch));
      const { journals, segments } = await copyTelemetry(sources, scratch);
      await copyFile(folder.format, path.join(scratch, entries.format));
      await files.verify(segments);
      await work([
        ...segments.map(({ file, bytes }) => ({
          name: `${entries.segments}/${file}`,
          path: files.pathOf(file),
          bytes,
        })),
        ...(await Promise.all([...journals, entries.documents, entries.telemetry, entries.format].map(copyOf))),
      ]);
    });
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

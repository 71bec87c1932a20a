import { copyFile, mkdtemp, rm, stat } from 'node:fs/promises';
import path from 'node:path';
import { collections } from './catalog/collections';
import { sqlText, type Database } from './database';
import { entries, type DataFolder } from './folder';
import type { Segment } from './segments/segment';
import type { SegmentFiles } from './segments/segment-files';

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

/** Copies a file between two of its commits, and gives the segments that it lists at that moment. */
function copyDatabase(database: Database, target: string): Promise<Segment[]> {
  return database.use(async (connection) => {
    const source = path.parse(database.file).name;
    await connection.run(`ATTACH ${sqlText(target)} AS backup`);
    try {
      await connection.run(`COPY FROM DATABASE ${source} TO backup; CHECKPOINT backup`);
    } finally {
      await connection.run('DETACH backup');
    }
    const sql = 'SELECT body FROM documents WHERE starts_with(collection, $1)';
    const listed = await connection.runAndReadAll(sql, [collections.segments('')]);
    return listed.getRows().map(([body]) => JSON.parse(body as string) as Segment);
  });
}

/** Runs work on the files of a consistent copy of the data folder. The format file comes last. */
export async function withBackup(
  { folder, documents, telemetry, files }: Sources,
  work: (files: readonly BackupFile[]) => Promise<void>,
): Promise<void> {
  const scratch = await mkdtemp(path.join(folder.scratch, 'backup-'));
  const copyOf = async (name: string): Promise<BackupFile> => {
    const copy = path.join(scratch, name);
    return { name, path: copy, bytes: (await stat(copy)).size };
  };
  try {
    await files.reading(async () => {
      await copyDatabase(documents, path.join(scratch, entries.documents));
      const segments = await copyDatabase(telemetry, path.join(scratch, entries.telemetry));
      await copyFile(folder.format, path.join(scratch, entries.format));
      await files.verify(segments);
      await work([
        ...segments.map(({ file, bytes }) => ({
          name: `${entries.segments}/${file}`,
          path: files.pathOf(file),
          bytes,
        })),
        ...(await Promise.all([entries.documents, entries.telemetry, entries.format].map(copyOf))),
      ]);
    });
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

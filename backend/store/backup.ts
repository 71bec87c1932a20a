import { copyFile, mkdir, mkdtemp, rm, stat } from 'node:fs/promises';
import path from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import type { Catalog } from './catalog/catalog';
import { collections, type JournalDocument, segmentOfDocument, type SegmentDocument } from './catalog/collections';
import { sqlText, type Database } from './database';
import { entries, type DataFolder } from './folder';
import { damageText, faultOfReading, MISSING, UNREADABLE } from './repair/damage';
import type { Segment } from './segments/segment';
import type { SegmentFiles } from './segments/segment-files';
import { listedJournals, readListed, tableIdOf } from './write/journal';

export interface BackupFile {
  /** Its place in a data folder. */
  readonly name: string;
  readonly bytes: number;
  /** Where it can be read while the backup lasts. */
  readonly path: string;
}

export interface Backup {
  /** The format file comes last. */
  readonly files: readonly BackupFile[];
  /** A sentence for each damaged file. The copy has its bytes as they are, if they can be read at all. */
  readonly damage: readonly string[];
}

interface Sources {
  readonly catalog: Catalog;
  readonly folder: DataFolder;
  readonly documents: Database;
  readonly telemetry: Database;
  readonly files: SegmentFiles;
}

async function fileIn(root: string, name: string): Promise<BackupFile> {
  const file = path.join(root, name);
  return { name, path: file, bytes: (await stat(file)).size };
}

/** A file whose content is gone is left out of the copy, and reported as damage. */
function leaveOutIfGone(error: unknown): undefined {
  if (!faultOfReading(error)) throw error;
  return undefined;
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
): Promise<{ journals: Map<string, JournalDocument>; segments: Segment[] }> {
  return telemetry.use(async (connection) => {
    await copyDatabase(connection, telemetry, scratch);
    const journals = await listedJournals(connection);
    await mkdir(path.join(scratch, entries.journals));
    for (const name of journals.keys()) {
      await copyFile(path.join(folder.journals, name), path.join(scratch, entries.journals, name)).catch(
        leaveOutIfGone,
      );
    }
    const sql = 'SELECT body FROM documents WHERE starts_with(collection, $1)';
    const listed = await connection.runAndReadAll(sql, [collections.segments('')]);
    return {
      journals,
      segments: listed.getRows().map(([body]) => segmentOfDocument(JSON.parse(body as string) as SegmentDocument)),
    };
  });
}

async function journalsOf(
  { catalog }: Sources,
  scratch: string,
  journals: ReadonlyMap<string, JournalDocument>,
): Promise<Backup> {
  const [files, damage]: [BackupFile[], string[]] = [[], []];
  for (const [journal, document] of journals) {
    const name = `${entries.journals}/${journal}`;
    const copy = await fileIn(scratch, name).catch(leaveOutIfGone);
    if (copy) files.push(copy);
    const content = await readListed(path.join(scratch, name), document);
    const table = catalog.tablesById.get(tableIdOf(journal));
    if (content.damage && table) damage.push(damageText(table.damageOfJournal(journal, content.damage)));
  }
  return { files, damage };
}

async function segmentsOf(sources: Sources, segments: readonly Segment[]): Promise<Backup> {
  const [files, damage]: [BackupFile[], string[]] = [[], []];
  await sources.files.damagedAmong(segments);
  for (const segment of segments) {
    const name = `${entries.segments}/${segment.file}`;
    const fault = await sources.files.faultOf(segment);
    if (fault !== MISSING && fault !== UNREADABLE) files.push(await fileIn(sources.folder.root, name));
    if (!fault) continue;
    const found = sources.catalog.damageOf(segment, segment, fault);
    damage.push(found ? damageText(found) : `${name} ${fault}`);
  }
  return { files, damage };
}

/** Runs work on a consistent copy of the data folder. */
export async function withBackup(sources: Sources, work: (backup: Backup) => Promise<void>): Promise<void> {
  const { folder, documents, files } = sources;
  const scratch = await mkdtemp(path.join(folder.scratch, 'backup-'));
  try {
    await files.reading(async () => {
      await documents.use((connection) => copyDatabase(connection, documents, scratch));
      const listed = await copyTelemetry(sources, scratch);
      await copyFile(folder.format, path.join(scratch, entries.format));
      const segments = await segmentsOf(sources, listed.segments);
      const journals = await journalsOf(sources, scratch, listed.journals);
      const others = [entries.documents, entries.telemetry, entries.format].map((name) => fileIn(scratch, name));
      await work({
        files: [...segments.files, ...journals.files, ...(await Promise.all(others))],
        damage: [...segments.damage, ...journals.damage],
      });
    });
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

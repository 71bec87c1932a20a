import { randomBytes } from 'node:crypto';
import { mkdir } from 'node:fs/promises';
import path from 'node:path';
import { blobValue, type DuckDBConnection } from '@duckdb/node-api';
import type { Database } from './database';
import { damaged, newerFormat } from './faults';
import { checkDatabasePresent, readFormat, writeFormat, type DataFolder } from './folder';
import { checkDatabaseLog } from './repair/duckdb-log';

type Step = (connection: DuckDBConnection) => Promise<unknown>;

/** What takes each DuckDB file from one format version to the next. */
interface Migration {
  readonly documents?: Step;
  readonly telemetry?: Step;
}

/** Entry N makes format N + 1; a new folder runs them all. A released entry never changes. */
export const migrations: readonly Migration[] = [
  {
    async documents(connection: DuckDBConnection): Promise<void> {
      await connection.run(`
        CREATE TABLE documents (collection VARCHAR NOT NULL, id VARCHAR NOT NULL, body VARCHAR NOT NULL);
        CREATE TABLE secret (bytes BLOB NOT NULL)`);
      await connection.run('INSERT INTO secret VALUES ($1)', [blobValue(randomBytes(32))]);
    },
    telemetry: (connection) =>
      connection.run(
        'CREATE TABLE documents (collection VARCHAR NOT NULL, id VARCHAR NOT NULL, body VARCHAR NOT NULL)',
      ),
  },
  // Gaps. Nothing is converted, but a release that knows only format 1 would take their rows for values.
  {},
];

/** How many migrations a file has had. One that has had unknown ones is refused. */
async function versionOf(database: Database, newestKnown: number): Promise<number> {
  const version = await database.use(async (connection) => {
    const tables = await connection.runAndReadAll(`FROM duckdb_tables() WHERE table_name = 'migrations'`);
    if (tables.currentRowCount === 0) return 0;
    return Number((await connection.runAndReadAll('SELECT max(version) FROM migrations')).value(0, 0));
  });
  if (version > newestKnown) throw newerFormat(version, newestKnown);
  return version;
}

/** The same, for a file of a folder that was once whole, and so must have its tables. */
export async function checkedVersionOf(database: Database, newestKnown = migrations.length): Promise<number> {
  checkDatabasePresent(database.file);
  await checkDatabaseLog(database.file);
  const version = await versionOf(database, newestKnown);
  if (version === 0) throw damaged(`${path.basename(database.file)} has lost its tables`);
  return version;
}

/** Each step commits with its version, so an upgrade that was cut short goes on where it stopped. */
async function migrate(database: Database, step: Step | undefined, version: number): Promise<void> {
  await database.transaction(async (connection) => {
    await step?.(connection);
    await connection.run(`
      CREATE TABLE IF NOT EXISTS migrations (version INTEGER NOT NULL);
      INSERT INTO migrations VALUES (${version})`);
  });
}

/** Brings a folder, new or old, to the newest format. */
export async function upgrade(
  folder: DataFolder,
  databases: Readonly<Record<keyof Migration, Database>>,
  steps = migrations,
): Promise<void> {
  await mkdir(folder.root, { recursive: true, mode: 0o700 });
  const format = await readFormat(folder, steps.length);
  const names = ['documents', 'telemetry'] as const;
  const versions = { documents: 0, telemetry: 0 };
  // One after the other: of two servers that start together, the one that locks the first file gets both.
  for (const name of names) {
    const database = databases[name];
    versions[name] = await (format > 0 ? checkedVersionOf(database, steps.length) : versionOf(database, steps.length));
  }
  // An older release must stay out from the first change on, but a new folder counts as made only when it is whole.
  if (format > 0 && format < steps.length) await writeFormat(folder, steps.length);
  for (const [done, step] of steps.entries()) {
    for (const name of names) if (versions[name] <= done) await migrate(databases[name], step[name], done + 1);
  }
  if (format === 0) await writeFormat(folder, steps.length);
}

import { randomBytes } from 'node:crypto';
import { blobValue, type DuckDBConnection } from '@duckdb/node-api';
import type { Database } from './database';

type Step = (connection: DuckDBConnection) => Promise<unknown>;

/** What takes each DuckDB file from one format version to the next. */
export interface Migration {
  readonly documents?: Step;
  readonly telemetry?: Step;
}

/** Entry N makes format N + 1; a new folder runs them all. A released entry never changes. */
export const migrations: readonly Migration[] = [
  {
    async documents(connection) {
      await connection.run(`
        CREATE TABLE documents (collection VARCHAR NOT NULL, id VARCHAR NOT NULL, body VARCHAR NOT NULL);
        CREATE TABLE secret (bytes BLOB NOT NULL)`);
      await connection.run('INSERT INTO secret VALUES ($1)', [blobValue(randomBytes(32))]);
    },
  },
];

/** How many migrations a file has had. */
export function versionOf(database: Database): Promise<number> {
  return database.use(async (connection) => {
    const tables = await connection.runAndReadAll(`FROM duckdb_tables() WHERE table_name = 'migrations'`);
    if (tables.currentRowCount === 0) return 0;
    return Number((await connection.runAndReadAll('SELECT max(version) FROM migrations')).value(0, 0));
  });
}

/** Runs the steps that a file lacks. Each commits with its version, so an interrupted upgrade goes on where it stopped. */
export async function migrate(database: Database, steps: readonly (Step | undefined)[]): Promise<void> {
  for (let version = await versionOf(database); version < steps.length; version++) {
    await database.transaction(async (connection) => {
      await steps[version]?.(connection);
      await connection.run(`
        CREATE TABLE IF NOT EXISTS migrations (version INTEGER NOT NULL);
        INSERT INTO migrations VALUES (${version + 1})`);
    });
  }
}

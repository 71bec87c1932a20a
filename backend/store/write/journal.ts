import type { DuckDBBlobValue, DuckDBConnection, DuckDBPreparedStatement } from '@duckdb/node-api';
import type { Database } from '../database';
import { applyChanges } from '../document-table';
import type { DocumentChange } from '../documents';

/** A journal is a table of its own, since dropping a table frees its space at once and deleting rows does not. */
export function journalName(tableId: string, generation: number): string {
  return `journal_${tableId}_${String(generation).padStart(12, '0')}`;
}

export function nextJournal(name: string): string {
  const [, tableId = '', generation] = name.split('_');
  return journalName(tableId, Number(generation) + 1);
}

/** The telemetry file: the catalogue, and the journals that make rows durable until they are in a segment. */
export class Journals {
  private readonly existing = new Set<string>();
  /** Statements belong to a connection, and the file is opened anew after some failures. */
  private readonly inserts = new WeakMap<DuckDBConnection, Map<string, DuckDBPreparedStatement>>();

  constructor(private readonly database: Database) {}

  async load(): Promise<void> {
    const sql = `SELECT table_name FROM duckdb_tables() WHERE starts_with(table_name, 'journal_') ORDER BY 1`;
    const names = await this.database.use((connection) => connection.runAndReadAll(sql));
    for (const [name] of names.getRows()) this.existing.add(name as string);
  }

  /** A table's journals, the oldest first. */
  namesOf(tableId: string): string[] {
    return [...this.existing].filter((name) => name.startsWith(`journal_${tableId}_`));
  }

  async read(name: string): Promise<Uint8Array[]> {
    const entries = await this.database.use((connection) => connection.runAndReadAll(`FROM ${name} ORDER BY rowid`));
    return entries.getRows().map(([entry]) => (entry as DuckDBBlobValue).bytes);
  }

  /** Commits an entry together with the changes to the catalogue that it needs. */
  async append(name: string, entry: Uint8Array, changes: readonly DocumentChange[]): Promise<void> {
    const insert = async (connection: DuckDBConnection): Promise<void> => {
      const inserts = this.insertsOf(connection);
      const statement = inserts.get(name) ?? (await connection.prepare(`INSERT INTO ${name} VALUES ($1)`));
      inserts.set(name, statement);
      statement.bindBlob(1, entry);
      await statement.run();
    };
    // The usual commit is this one statement.
    if (changes.length === 0 && this.existing.has(name)) return this.database.use(insert);
    await this.database.transaction(async (connection) => {
      await connection.run(`CREATE TABLE IF NOT EXISTS ${name} (entry BLOB NOT NULL USING COMPRESSION uncompressed)`);
      await applyChanges(connection, changes);
      await insert(connection);
    });
    this.existing.add(name);
  }

  /** Commits changes to the catalogue, and with them drops journals. */
  async commit(changes: readonly DocumentChange[], dropped: readonly string[] = []): Promise<void> {
    await this.database.transaction(async (connection) => {
      await applyChanges(connection, changes);
      for (const name of dropped.filter((name) => this.existing.has(name))) {
        this.insertsOf(connection).get(name)?.destroySync();
        this.insertsOf(connection).delete(name);
        await connection.run(`DROP TABLE ${name}`);
      }
    });
    for (const name of dropped) this.existing.delete(name);
  }

  private insertsOf(connection: DuckDBConnection): Map<string, DuckDBPreparedStatement> {
    if (!this.inserts.has(connection)) this.inserts.set(connection, new Map());
    return this.inserts.get(connection)!;
  }
}

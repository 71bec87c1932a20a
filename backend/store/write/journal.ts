import { rm } from 'node:fs/promises';
import path from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import type { Logger } from 'pino';
import { collections, put, readCollection, remove } from '../catalog/collections';
import type { Database } from '../database';
import { applyChanges } from '../document-table';
import type { DocumentChange, Documents } from '../documents';
import { unlistedFiles } from '../folder';
import { JournalFile } from './journal-file';

const JOURNAL_FILE = /^[0-9a-f]+_\d{12}\.journal$/;

export function journalName(tableId: string, generation: number): string {
  return `${tableId}_${String(generation).padStart(12, '0')}.journal`;
}

export function nextJournal(name: string): string {
  const [tableId = '', generation] = name.split(/[_.]/);
  return journalName(tableId, Number(generation) + 1);
}

/** The journals that the catalogue lists, as a connection sees it. */
export async function listedJournals(connection: DuckDBConnection): Promise<string[]> {
  const listed = await connection.runAndReadAll('SELECT id FROM documents WHERE collection = $1', [
    collections.journals,
  ]);
  return listed.getRows().map(([name]) => name as string);
}

/** Commits to the catalogue, and to the journals that make rows durable until they are in a segment. */
export class Journals {
  private readonly listed = new Map<string, JournalFile>();
  private closed = false;

  constructor(
    private readonly database: Database,
    private readonly folder: string,
    private readonly log: Logger,
  ) {}

  async load(catalog: Documents): Promise<void> {
    const names = [...(await readCollection(catalog, collections.journals)).keys()];
    for (const name of names.sort()) this.listed.set(name, this.fileOf(name));
  }

  /** A table's journals, the oldest first. */
  namesOf(tableId: string): string[] {
    return [...this.listed.keys()].filter((name) => name.startsWith(`${tableId}_`));
  }

  async read(name: string): Promise<Uint8Array[]> {
    const { entries, tornBytes } = await this.listed.get(name)!.read();
    if (tornBytes > 0)
      this.log.warn({ journal: name, tornBytes }, 'a journal ends in an unfinished commit, which is left out');
    return entries;
  }

  /** Commits an entry, after the changes to the catalogue that it needs. Most need none. */
  async append(name: string, entry: Uint8Array, changes: readonly DocumentChange[]): Promise<void> {
    if (this.closed) throw new Error('the store is closed');
    let journal = this.listed.get(name);
    if (!journal) {
      const created = (journal = this.fileOf(name));
      await this.database.transaction(async (connection) => {
        await created.create();
        await applyChanges(connection, [...changes, put(collections.journals, name, {})]);
      });
      this.listed.set(name, created);
    } else if (changes.length > 0) {
      await this.commit(changes);
    }
    await journal.append(entry);
  }

  /** Commits changes to the catalogue, and with them drops journals. */
  async commit(changes: readonly DocumentChange[], dropped: readonly string[] = []): Promise<void> {
    const names = dropped.filter((name) => this.listed.has(name));
    await this.database.transaction(async (connection) => {
      // A commit that DuckDB reported as failed may be on disk after all, and sealing a journal twice doubles its rows.
      const stored = new Set(names.length > 0 ? await listedJournals(connection) : []);
      const gone = names.find((name) => !stored.has(name));
      if (gone) throw new Error(`the catalogue no longer lists the journal ${gone}; restart the server`);
      await applyChanges(connection, [...changes, ...names.map((name) => remove(collections.journals, name))]);
    });
    for (const name of names) await this.delete(name);
  }

  /** Deletes the files of journals that were dropped or never listed. */
  async removeUnlisted(): Promise<void> {
    for (const name of await unlistedFiles(this.folder, JOURNAL_FILE, this.listed.keys())) await this.delete(name);
  }

  async close(): Promise<void> {
    this.closed = true;
    for (const journal of this.listed.values()) await journal.close();
  }

  private fileOf(name: string): JournalFile {
    return new JournalFile(path.join(this.folder, name));
  }

  private async delete(name: string): Promise<void> {
    const journal = this.listed.get(name) ?? this.fileOf(name);
    this.listed.delete(name);
    try {
      await journal.close();
      await rm(journal.file, { force: true });
    } catch (err) {
      this.log.warn({ err, journal: name }, 'cannot delete a journal');
    }
  }
}

import { rm } from 'node:fs/promises';
import path from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import type { Logger } from 'pino';
import { collections, put, remove, type JournalDocument } from '../catalog/collections';
import type { Database } from '../database';
import { applyChanges } from '../document-table';
import type { DocumentChange } from '../documents';
import { unlistedFiles } from '../folder';
import type { SetAside } from '../repair/set-aside';
import { readJournal, type JournalContent, type JournalDamage } from './journal-content';
import { JournalFile } from './journal-file';

const JOURNAL_FILE = /^[0-9a-f]+_\d{12}\.journal$/;

function journalName(tableId: string, generation: number): string {
  return `${tableId}_${String(generation).padStart(12, '0')}.journal`;
}

export function tableIdOf(journal: string): string {
  return journal.slice(0, journal.indexOf('_'));
}

export function nextJournal(name: string): string {
  const [tableId = '', generation] = name.split(/[_.]/);
  return journalName(tableId, Number(generation) + 1);
}

/** The journals that the catalogue lists, as a connection sees it, the oldest of each table first. */
export async function listedJournals(connection: DuckDBConnection): Promise<Map<string, JournalDocument>> {
  const sql = 'SELECT id, body FROM documents WHERE collection = $1 ORDER BY id';
  const listed = await connection.runAndReadAll(sql, [collections.journals]);
  return new Map(
    listed.getRows().map(([name, body]) => [name as string, JSON.parse(body as string) as JournalDocument]),
  );
}

/** What a listed journal holds that no segment does, and what is wrong with it. */
export async function readListed(file: string, { bytes, sealedDespite }: JournalDocument): Promise<JournalContent> {
  const content = await readJournal(file, bytes);
  if (sealedDespite === undefined) return content;
  return { entries: [], end: 0, damage: { fault: sealedDespite, remains: content.damage?.remains ?? [] } };
}

interface Listed {
  readonly file: JournalFile;
  document: JournalDocument;
  /** A damaged journal takes no entry, and stays until it is repaired. */
  damage?: JournalDamage;
}

/** Commits to the catalogue, and to the journals that make rows durable until they are in a segment. */
export class Journals {
  private readonly listed = new Map<string, Listed>();
  private readonly unfinished = new Map<string, Buffer>();
  private closed = false;

  constructor(
    private readonly database: Database,
    private readonly folder: string,
    private readonly log: Logger,
  ) {}

  async load(): Promise<void> {
    for (const [name, document] of await this.database.use(listedJournals)) {
      this.listed.set(name, { file: this.fileOf(name), document });
    }
  }

  /** A table's journals, the oldest first. */
  namesOf(tableId: string): string[] {
    return [...this.listed.keys()].filter((name) => name.startsWith(`${tableId}_`));
  }

  /** Once they are read: a table's journals whose rows are in no segment. The last takes new entries. */
  unsealedOf(tableId: string): string[] {
    const names = this.namesOf(tableId);
    const last = names.at(-1);
    if (last === undefined) return [journalName(tableId, 0)];
    const unsealed = names.filter((name) => this.listed.get(name)!.document.sealedDespite === undefined);
    return this.listed.get(last)!.damage ? [...unsealed, nextJournal(last)] : unsealed;
  }

  async read(name: string): Promise<JournalContent> {
    const journal = this.listed.get(name)!;
    const content = await readListed(journal.file.file, journal.document);
    journal.damage = content.damage;
    journal.file.resume(content);
    if (content.unfinished) this.unfinished.set(name, content.unfinished);
    return content;
  }

  /** Takes unfinished commits out of the journals that were read. Damage can look like one, so their bytes are kept. */
  async setAsideUnfinished(setAside: SetAside): Promise<void> {
    for (const [journal, bytes] of this.unfinished) {
      this.log.warn({ journal, tornBytes: bytes.length }, 'a journal ends in an unfinished commit, which is left out');
      try {
        await setAside.write(`${journal}.unfinished`, bytes);
        await this.listed.get(journal)!.file.cutTail();
      } catch (err) {
        // A crash is likely on a full disk, and reads must go on there.
        this.log.warn({ err, journal }, 'cannot keep the bytes of the unfinished commit');
      }
    }
    this.unfinished.clear();
  }

  /** Commits an entry, after the changes to the catalogue that it needs. Most need none. */
  async append(name: string, entry: Uint8Array, changes: readonly DocumentChange[]): Promise<void> {
    if (this.closed) throw new Error('the store is closed');
    let journal = this.listed.get(name)?.file;
    if (!journal) {
      const created = (journal = this.fileOf(name));
      await this.database.transaction(async (connection) => {
        await created.create();
        await applyChanges(connection, [...changes, put(collections.journals, name, {})]);
      });
      this.listed.set(name, { file: created, document: {} });
    } else if (changes.length > 0) {
      await this.commit(changes);
    }
    await journal.append(entry);
  }

  /** Commits changes to the catalogue, and with them drops journals. */
  commit(changes: readonly DocumentChange[], dropped: readonly string[] = []): Promise<void> {
    return this.commitEnding(changes, dropped, () => undefined);
  }

  /** Commits changes that put the sound entries of journals into segments, and drops those that have no others. */
  commitSealed(changes: readonly DocumentChange[], sealed: readonly string[]): Promise<void> {
    return this.commitEnding(changes, sealed, ({ document, damage }) => {
      return damage && { ...document, sealedDespite: damage.fault };
    });
  }

  /** Leaves of a damaged journal only the sound entries that no segment holds. */
  async repair(name: string, setAside: SetAside): Promise<void> {
    const { file, document } = this.listed.get(name)!;
    await setAside.keep(file.file);
    if (document.sealedDespite !== undefined) return this.commit([], [name]);
    const { entries } = await readListed(file.file, document);
    await file.replace(entries);
    await this.commit([put(collections.journals, name, { bytes: file.bytes })]);
  }

  /** The paths of journals that were dropped or never listed. */
  unlisted(): Promise<string[]> {
    return unlistedFiles(this.folder, JOURNAL_FILE, this.listed.keys());
  }

  /** Notes each journal's length, so that the next start takes no damage for an unfinished commit. */
  async close(): Promise<void> {
    this.closed = true;
    for (const { file } of this.listed.values()) await file.close();
    const grown = [...this.listed].filter(
      ([, { file, document, damage }]) => !damage && file.bytes > (document.bytes ?? 0),
    );
    if (grown.length === 0) return;
    await this.database
      .transaction(async (connection) => {
        const stored = await listedJournals(connection);
        const lengths = grown
          .filter(([name]) => stored.has(name))
          .map(([name, { file }]) => put(collections.journals, name, { bytes: file.bytes }));
        await applyChanges(connection, lengths);
      })
      .catch((err: unknown) => this.log.warn({ err }, "cannot note the journals' lengths"));
  }

  /** Commits changes, and drops some journals but those for which `keptAs` gives a new document. */
  private async commitEnding(
    changes: readonly DocumentChange[],
    ended: readonly string[],
    keptAs: (journal: Listed) => JournalDocument | undefined,
  ): Promise<void> {
    const journals = ended.flatMap((name) => {
      const journal = this.listed.get(name);
      return journal ? [{ name, journal, kept: keptAs(journal) }] : [];
    });
    await this.database.transaction(async (connection) => {
      // A commit that DuckDB reported as failed may be on disk after all, and sealing a journal twice doubles its rows.
      const stored = journals.length > 0 ? await listedJournals(connection) : undefined;
      for (const { name, journal } of journals) {
        const document = stored!.get(name);
        if (document && document.sealedDespite === journal.document.sealedDespite) continue;
        throw new Error(`the catalogue no longer lists the journal ${name} as it was; restart the server`);
      }
      const listing = journals.map(({ name, kept }) =>
        kept ? put(collections.journals, name, kept) : remove(collections.journals, name),
      );
      await applyChanges(connection, [...changes, ...listing]);
    });
    for (const { name, journal, kept } of journals) {
      if (kept) journal.document = kept;
      else await this.delete(name, journal.file);
    }
  }

  private fileOf(name: string): JournalFile {
    return new JournalFile(path.join(this.folder, name));
  }

  private async delete(name: string, journal: JournalFile): Promise<void> {
    this.listed.delete(name);
    try {
      await journal.close();
      await rm(journal.file, { force: true });
    } catch (err) {
      this.log.warn({ err, journal: name }, 'cannot delete a journal');
    }
  }
}

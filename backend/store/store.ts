import path from 'node:path';
import type { DuckDBBlobValue } from '@duckdb/node-api';
import type { Runtime } from '../contract/runtime';
import { Database } from './database';
import { DocumentTable } from './document-table';
import { storageError } from './faults';
import { dataFolder, emptyScratch, readFormat, writeFormat } from './folder';
import { migrate, migrations } from './migrations';
import type { Documents } from './documents';
import type { Telemetry } from './telemetry';

/** Everything durable, in one data folder. */
export interface Store {
  readonly documents: Documents;
  readonly telemetry: Telemetry;
  /** 32 random bytes made with the folder: the key of paging tokens that outlive a restart. */
  readonly secret: Uint8Array;
  close(): Promise<void>;
}

/** Opens or creates a data folder. One that is in use, damaged or of a newer format is refused untouched. */
export async function openStore(root: string, _runtime: Runtime): Promise<Store> {
  const folder = dataFolder(root);
  const [documents, telemetry] = (['documents', 'telemetry'] as const).map(
    (name) =>
      new Database(folder[name], {
        folder: folder.root,
        spillFolder: path.join(folder.scratch, name),
        memoryBytes: 2 ** 29,
      }),
  ) as [Database, Database];
  const close = async (): Promise<void> => void (await Promise.all([documents.close(), telemetry.close()]));
  try {
    const format = await readFormat(folder, migrations.length);
    await migrate(
      documents,
      migrations.map((step) => step.documents),
    );
    await migrate(
      telemetry,
      migrations.map((step) => step.telemetry),
    );
    if (format < migrations.length) await writeFormat(folder, migrations.length);
    await emptyScratch(folder);
    const secret = await documents.use((connection) => connection.runAndReadAll('FROM secret'));
    return {
      documents: new DocumentTable(documents),
      secret: (secret.value(0, 0) as DuckDBBlobValue).bytes,
      close,
    } as Partial<Store> as Store;
  } catch (error) {
    await close();
    throw storageError(error);
  }
}

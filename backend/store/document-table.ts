import { setImmediate } from 'node:timers/promises';
import type { DuckDBConnection } from '@duckdb/node-api';
import type { Database } from './database';
import type { DocumentChange, Documents, StoredDocument } from './documents';

/** The rows that one turn of the event loop appends. */
const ROWS_PER_TURN = 2048;

/** What a list of changes comes to in one collection. A body of `undefined` deletes. */
interface NetChange {
  readonly cleared: boolean;
  readonly bodies: Map<string, string | undefined>;
}

function netChanges(changes: readonly DocumentChange[]): Map<string, NetChange> {
  const collections = new Map<string, NetChange>();
  for (const change of changes) {
    let net = collections.get(change.collection);
    if (!net || change.kind === 'clear') {
      net = { cleared: change.kind === 'clear', bodies: new Map() };
      collections.set(change.collection, net);
    }
    if (change.kind !== 'clear') net.bodies.set(change.id, change.kind === 'put' ? change.body : undefined);
  }
  return collections;
}

async function append(connection: DuckDBConnection, table: string, rows: Iterable<readonly string[]>): Promise<void> {
  const appender = await connection.createAppender(table);
  try {
    let count = 0;
    for (const row of rows) {
      for (const text of row) appender.appendVarchar(text);
      appender.endRow();
      if (++count % ROWS_PER_TURN > 0) continue;
      appender.flushSync();
      await setImmediate();
    }
    appender.flushSync();
  } finally {
    appender.clear();
    appender.closeSync();
  }
}

async function apply(connection: DuckDBConnection, collection: string, { cleared, bodies }: NetChange): Promise<void> {
  const remove = 'DELETE FROM documents WHERE collection = $1';
  if (cleared) {
    await connection.run(remove, [collection]);
  } else if (bodies.size === 1) {
    await connection.run(`${remove} AND id = $2`, [collection, ...bodies.keys()]);
  } else {
    await connection.run('CREATE TEMP TABLE changed (id VARCHAR)');
    await append(
      connection,
      'changed',
      (function* () {
        for (const id of bodies.keys()) yield [id];
      })(),
    );
    await connection.run(`${remove} AND id IN (FROM changed)`, [collection]);
    await connection.run('DROP TABLE changed');
  }
  await append(
    connection,
    'documents',
    (function* () {
      for (const [id, body] of bodies) if (body !== undefined) yield [collection, id, body];
    })(),
  );
}

/** Changes the table `documents` within the caller's transaction. */
export async function applyChanges(connection: DuckDBConnection, changes: readonly DocumentChange[]): Promise<void> {
  for (const [collection, change] of netChanges(changes)) await apply(connection, collection, change);
}

/** Documents as rows of one table. It has no index, which would have to fit in memory and slows large commits. */
export class DocumentTable implements Documents {
  constructor(private readonly database: Database) {}

  async *read(collection: string): AsyncIterable<readonly StoredDocument[]> {
    const result = await this.database.use((connection) =>
      connection.run('SELECT id, body FROM documents WHERE collection = $1', [collection]),
    );
    for await (const chunk of result) {
      const [ids, bodies] = chunk.getColumns() as [string[], string[]];
      yield ids.map((id, row) => ({ id, body: bodies[row]! }));
    }
  }

  commit(changes: readonly DocumentChange[]): Promise<void> {
    return this.database.transaction((connection) => applyChanges(connection, changes));
  }
}

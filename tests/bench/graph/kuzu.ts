import { execFileSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import path from 'node:path';
import { RELATIONSHIPS } from './campus';

const home = path.join(import.meta.dirname, '../node_modules/kuzu');

/** The peers are installed without their scripts. Kuzu's only copies files into place if it has a binary for us. */
function importKuzu() {
  if (!existsSync(path.join(home, `prebuilt/kuzujs-${process.platform}-${process.arch}.node`))) {
    throw new Error('Kuzu is not installed, or has no binary for this machine; run "npm run bench"');
  }
  if (!existsSync(path.join(home, 'kuzujs.node'))) execFileSync(process.execPath, ['install.js'], { cwd: home });
  return import('kuzu');
}

/** Loads the campus: a node table with a typed column for each property, and a table for each relationship. */
export async function openKuzu(folder, things) {
  const { Connection, Database, VERSION } = (await importKuzu()).default;
  const database = new Database(path.join(folder, 'kuzu'));
  const connections = [1, availableParallelism()].map((threads) => new Connection(database, threads));
  const rowsOf = (connection, statement) => {
    const result = connection.querySync(statement);
    const rows = result.getAllSync();
    result.close();
    return rows;
  };
  const load = (table, definition, rows) => {
    const file = path.join(folder, `${table}.csv`);
    writeFileSync(file, rows.map((row) => `${row.join()}\n`).join(''));
    rowsOf(connections[1], definition);
    rowsOf(connections[1], `COPY ${table} FROM '${file}' (header = false)`);
  };

  load(
    'Entity',
    'CREATE NODE TABLE Entity(id STRING PRIMARY KEY, name STRING, type STRING, serial STRING, vendor STRING, power DOUBLE, area DOUBLE, use STRING)',
    things.map(({ id, name, type, values: v }) => [id, name, type, v.serial, v.vendor, v.power, v.area, v.use]),
  );
  for (const name of ['isChildOf', ...RELATIONSHIPS]) {
    const isParent = name === 'isChildOf';
    load(
      name,
      `CREATE REL TABLE ${name}(FROM Entity TO Entity${isParent ? ', MANY_ONE' : ''})`,
      things.flatMap(({ id, parent, edges }) =>
        ((isParent ? parent && [parent] : edges[name]) ?? []).map((to) => [id, to]),
      ),
    );
  }
  rowsOf(connections[1], 'CHECKPOINT');

  return {
    version: VERSION,
    /** A way to run a statement on one thread, and one on all. */
    runners: connections.map((connection) => (statement) => rowsOf(connection, statement)),
    close() {
      for (const part of [...connections, database]) part.closeSync();
    },
  };
}

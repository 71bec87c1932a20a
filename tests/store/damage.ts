import { cpSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import path from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { scratchFolder } from '../support/paths';

export function copyOf(folder) {
  const copy = scratchFolder();
  cpSync(folder, copy, { recursive: true });
  return copy;
}

export function flip(file, from, to = from + 1) {
  const bytes = readFileSync(file);
  for (let at = from; at < Math.min(to, bytes.length); at++) bytes[at] ^= 0xff;
  writeFileSync(file, bytes);
}

/** Flips a byte in the first page of one of a segment's Parquet columns, which DuckDB finds. */
export async function flipInFirstPage(file, column = 'v_double_scaled') {
  const instance = await DuckDBInstance.create();
  const connection = await instance.connect();
  const sql = 'SELECT min(data_page_offset) FROM parquet_metadata($1) WHERE path_in_schema = $2';
  const offset = Number((await connection.runAndReadAll(sql, [file, column])).value(0, 0));
  connection.closeSync();
  instance.closeSync();
  flip(file, offset + 2);
}

/** Runs work, and calls `watch` with each file descriptor that this process is about to sync through a handle. */
export async function watchingSyncs(watch, work) {
  const handle = await open(scratchFolder());
  const fileHandle = Object.getPrototypeOf(handle);
  await handle.close();
  const { sync } = fileHandle;
  fileHandle.sync = function () {
    watch(this.fd);
    return sync.call(this);
  };
  try {
    return await work();
  } finally {
    fileHandle.sync = sync;
  }
}

/** The names, within a data folder, of the files in one of its folders. */
export function namesIn(folder, inner) {
  return readdirSync(path.join(folder, inner)).map((file) => `${inner}/${file}`);
}

/** Runs work, and gives the names of the files that it adds to a folder of a data folder. */
export async function addedBy(folder, inner, work) {
  const before = namesIn(folder, inner);
  await work();
  return namesIn(folder, inner).filter((name) => !before.includes(name));
}

/** The bytes of all that was set aside in a data folder, by file name. */
export function setAsideIn(folder) {
  const root = path.join(folder, 'set-aside');
  if (!existsSync(root)) return {};
  const paths = readdirSync(root, { recursive: true }).map((name) => path.join(root, name));
  const files = paths.filter((file) => statSync(file).isFile());
  return Object.fromEntries(files.map((file) => [path.basename(file), readFileSync(file)]));
}

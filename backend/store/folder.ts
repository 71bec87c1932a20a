import { existsSync, statSync } from 'node:fs';
import { mkdir, open, readdir, readFile, rename, rm } from 'node:fs/promises';
import path from 'node:path';
import { TwinscopeError } from '../contract/error';
import { damaged, newerFormat } from './faults';

/** The names of everything in a data folder. */
export const entries = {
  format: 'format.json',
  documents: 'documents.duckdb',
  telemetry: 'telemetry.duckdb',
  journals: 'journals',
  segments: 'segments',
  scratch: 'scratch',
  setAside: 'set-aside',
} as const;

export type DataFolder = { readonly [Entry in keyof typeof entries | 'root']: string };

export function dataFolder(folder: string): DataFolder {
  const root = path.resolve(folder);
  // DuckDB takes what follows a question mark for options.
  if (root.includes('?')) throw new TwinscopeError('invalid', `${root}: the data folder's path may not contain "?"`);
  const paths = Object.entries(entries).map(([entry, name]) => [entry, path.join(root, name)]);
  return { root, ...Object.fromEntries(paths) } as DataFolder;
}

/** Waits until a file, or the names in a folder, are on disk. */
export async function sync(file: string): Promise<void> {
  const handle = await open(file, 'r');
  try {
    await handle.sync();
  } finally {
    await handle.close();
  }
}

export async function writeSynced(file: string, content: Uint8Array | string): Promise<void> {
  const handle = await open(file, 'w');
  try {
    await handle.writeFile(content);
    await handle.sync();
  } finally {
    await handle.close();
  }
}

/** After a crash, the file has its old content or its new. */
export async function replaceFile(file: string, content: Uint8Array | string): Promise<void> {
  const draft = `${file}.new`;
  await writeSynced(draft, content);
  await rename(draft, file);
  await sync(path.dirname(file));
}

function parseFormat(text: string): number {
  try {
    const { format } = JSON.parse(text) as { format: number };
    if (Number.isInteger(format) && format > 0) return format;
  } catch {
    // Reported below, like any other content that names no format.
  }
  throw damaged(`${entries.format} names no format version`);
}

/** The format version of a folder, or 0 for a new one. It changes nothing. */
export async function readFormat(folder: DataFolder, newestKnown: number): Promise<number> {
  if (!existsSync(folder.format)) {
    // These are made after the format file, and the store deletes in them what it does not know.
    const stray = (['journals', 'segments', 'scratch'] as const).find((entry) => existsSync(folder[entry]));
    if (stray) throw damaged(`it holds "${entries[stray]}" but no ${entries.format}`);
    return 0;
  }
  const format = parseFormat(await readFile(folder.format, 'utf8'));
  if (format > newestKnown) throw newerFormat(format, newestKnown);
  return format;
}

export function writeFormat(folder: DataFolder, format: number): Promise<void> {
  return replaceFile(folder.format, `${JSON.stringify({ format })}\n`);
}

/** DuckDB would make a missing or empty file anew. */
export function checkDatabasePresent(file: string): void {
  if (!statSync(file, { throwIfNoEntry: false })?.size) throw damaged(`${path.basename(file)} is missing or empty`);
}

/** The paths of the files of one kind in a folder of the store that the catalogue does not list. A missing folder is made. */
export async function unlistedFiles(folder: string, kind: RegExp, listed: Iterable<string>): Promise<string[]> {
  await mkdir(folder, { recursive: true });
  await sync(path.dirname(folder));
  const known = new Set(listed);
  const unlisted = (await readdir(folder)).filter((file) => kind.test(file) && !known.has(file));
  return unlisted.map((file) => path.join(folder, file));
}

export async function emptyScratch(folder: DataFolder): Promise<void> {
  await rm(folder.scratch, { recursive: true, force: true });
  await mkdir(folder.scratch);
}

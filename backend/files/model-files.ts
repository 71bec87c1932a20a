import { constants } from 'node:buffer';
import { readdir, readFile, stat } from 'node:fs/promises';
import path from 'node:path';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { z } from 'zod';
import { messageOf, TwinscopeError } from '../contract/error';
import { isJsonObject, type Json } from '../contract/json';
import { validate } from '../contract/schema';
import { decodeText } from '../contract/text-encoding';
import type { ModelFile } from '../twin/twin';
import { parseModelJson } from './models/json-file';

/** The manifest of a project made by the TwinMaker Development Tools. */
const MANIFEST = 'tmdt.json';

const list = z.array(z.unknown()).default([]);
const manifestSchema = z.object({
  component_types: z.array(z.string()).default([]),
  entities: z.string().optional(),
  scenes: list,
  models: list,
  data: list,
});

export interface ModelReadOptions {
  readonly encoding?: string;
  /** Told of a guessed encoding, and of what is left out. */
  readonly note: (file: string, text: string) => void;
}

async function readJsonFile(file: string, { encoding, note }: ModelReadOptions): Promise<Json> {
  try {
    if ((await stat(file)).size > constants.MAX_STRING_LENGTH) throw new Error('too large; split it into several');
    const bytes = await readFile(file);
    const unzip = (): Promise<Buffer> => promisify(gunzip)(bytes, { maxOutputLength: constants.MAX_STRING_LENGTH });
    const { text, notice } = decodeText(/\.gz$/i.test(file) ? await unzip() : bytes, encoding);
    if (notice) note(file, notice);
    return parseModelJson(text);
  } catch (error) {
    const isMissing = (error as NodeJS.ErrnoException).code === 'ENOENT';
    throw new TwinscopeError('invalid', `${file}: ${isMissing ? 'no such file or folder' : messageOf(error)}`);
  }
}

async function filesOfManifest(file: string, options: ModelReadOptions): Promise<string[]> {
  const { component_types, entities, ...others } = validate(manifestSchema, await readJsonFile(file, options), file);
  const leftOut = Object.entries(others).flatMap(([section, items]) => (items.length > 0 ? section : []));
  if (leftOut.length > 0)
    options.note(file, `only component types and entities are imported, not its ${leftOut.join(', ')}`);
  return [...component_types, ...(entities ? [entities] : [])].map((name) => path.join(path.dirname(file), name));
}

/** A file itself, what a manifest names, or every JSON file below a folder, bar hidden ones. */
async function modelPaths(source: string, options: ModelReadOptions): Promise<string[]> {
  if (path.basename(source) === MANIFEST) return filesOfManifest(source, options);
  const isFolder = await stat(source).then(
    (stats) => stats.isDirectory(),
    () => false,
  );
  if (!isFolder) return [source];
  const names = await readdir(source, { recursive: true });
  if (names.includes(MANIFEST)) return filesOfManifest(path.join(source, MANIFEST), options);
  return names
    .filter((name) => /\.json(?:\.gz)?$/i.test(name) && !name.split(path.sep).some((step) => step.startsWith('.')))
    .sort()
    .map((name) => path.join(source, name));
}

/** Reads a model file, folder or manifest. The faults of all its files are reported together. */
export async function readModelFiles(source: string, options: ModelReadOptions): Promise<ModelFile[]> {
  const files: ModelFile[] = [];
  const faults: string[] = [];
  for (const name of await modelPaths(source, options)) {
    try {
      const content = await readJsonFile(name, options);
      if (isJsonObject(content) && 'specVersion' in content) options.note(name, 'skipped, since it is a 3D scene');
      else files.push({ name, content });
    } catch (error) {
      faults.push(messageOf(error));
    }
  }
  if (faults.length > 0) throw new TwinscopeError('invalid', faults.join('\n'));
  if (files.length === 0) throw new TwinscopeError('invalid', `${source} holds no model files`);
  return files;
}
